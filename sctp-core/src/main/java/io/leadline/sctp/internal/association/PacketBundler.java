package io.leadline.sctp.internal.association;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.destination.Destination;
import io.leadline.sctp.internal.destination.DestinationTable;
import io.leadline.sctp.internal.destination.Heartbeats;
import io.leadline.sctp.internal.handshake.Lifecycle;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Builds each packet from what is due: control chunks, a SACK, then DATA (RFC 9260, 6.10). */
final class PacketBundler {
  /** Room for a SACK with some gap blocks; with less it waits for the next packet. */
  private static final int MIN_SACK_ROOM = 128;

  private final Tcb tcb;
  private final Lifecycle lifecycle;
  private final PacketWriter writer;

  PacketBundler(Tcb tcb) {
    this.tcb = tcb;
    this.lifecycle = tcb.lifecycle;
    this.writer = tcb.stack.pool.writer;
  }

  int poll(ByteBuffer out, PacketFacts facts, long now) {

    int length = write(out, facts, now);
    if (length > 0) {
      tcb.packetsSent++;
      tcb.stack.counters.onSent(out, length);
    }
    return length;
  }

  private int write(ByteBuffer out, PacketFacts facts, long now) {
    facts.hopByHop = 0;
    facts.fragmentTo = 0;
    facts.path = 0;
    OpenAssociation open = tcb.open;
    if (lifecycle.isClosed()) {
      facts.path = open == null ? 0 : open.destinations.forControl().id;
      return copy(lifecycle.takeLastPacket(), out);
    }
    if (open != null) {
      return pollEstablished(open, out, facts, now);
    }
    ByteBuffer packet = tcb.handshake.poll();
    if (packet != null || tcb.control.isEmpty()) {
      facts.path = tcb.handshake.pendingPath();
      return copy(packet, out);
    }
    writer.begin(out, 0);
    tcb.control.write(writer, 0, 0);
    return seal(out, true);
  }

  private int pollEstablished(OpenAssociation open, ByteBuffer out, PacketFacts facts, long now) {
    DestinationTable destinations = open.destinations;
    boolean checksum = !open.negotiated.zeroChecksum();
    // A probe waits for the control chunks, because the peer must get the COOKIE ACK first. A
    // Hop-by-Hop answer does not wait: the peer needs it before the HEARTBEAT ACK that makes it
    // choose its next probe.
    if ((tcb.control.isEmpty() || tcb.hopByHop.isReturnDue())
        && writeProbe(destinations, out, facts, now)) {
      return seal(out, checksum);
    }
    destinations.switchPathIfDue(open.sender, now);
    boolean hasData = open.sender.isReady(now);
    if (open.reconfiguration != null) {
      open.reconfiguration.advance(now);
    }
    open.shutdown.advance(now);
    Destination replies = destinations.forControl();
    PathMtuDiscovery discovery = open.destinations.path().discovery;
    writer.begin(out, discovery.packetSize());
    // Control chunks stay within the safe size: nothing would notice if large ones were lost.
    int safeSize = replies.path.discovery.safeSize();
    boolean hasControl = !tcb.control.isEmpty();
    long sackAt = open.receiver.sackDeadline();
    if (hasControl) {
      facts.path = tcb.control.write(writer, safeSize, replies.id);
    } else {
      facts.path = now >= sackAt ? replies.id : destinations.current().id;
    }
    boolean sack = now >= sackAt || (sackAt != Time.NEVER && (hasData || hasControl));
    if (sack && facts.path == replies.id && safeSize - writer.size() >= MIN_SACK_ROOM) {
      open.receiver.writeSack(writer, safeSize - writer.size(), now);
    }
    if (hasData && !hasControl && facts.path == destinations.current().id) {
      long resent = open.sender.retransmissions;
      open.sender.write(writer, now);
      destinations.current().retransmissions += open.sender.retransmissions - resent;
      if (writer.room() < 0 && writer.size() > discovery.status().plpmtu()) {
        facts.fragmentTo = discovery.status().pmtu();
      }
    }
    return writer.isEmpty() ? 0 : seal(out, checksum);
  }

  private boolean writeProbe(
      DestinationTable destinations, ByteBuffer out, PacketFacts facts, long now) {
    if (tcb.hopByHop.isReturnDue() || tcb.hopByHop.isAskDue()) {
      facts.hopByHop = tcb.hopByHop.take(tcb.encapsulation.interfaceMtu());
      Heartbeats.writeCarrier(writer, out);
      return true;
    }
    for (int i = 0; i < destinations.all.size(); i++) {
      if (destinations.all.get(i).heartbeats.writeProbe(writer, out, now)) {
        facts.path = destinations.all.get(i).id;
        return true;
      }
    }
    return false;
  }

  private int seal(ByteBuffer out, boolean checksum) {
    int length = writer.finish(lifecycle.localPort, lifecycle.peerPort, lifecycle.peerTag());
    if (checksum) {
      tcb.stack.pool.checksum.seal(out, length);
    }
    return length;
  }

  private int copy(@Nullable ByteBuffer packet, ByteBuffer out) {
    if (packet == null) {
      return 0;
    }
    out.put(out.position(), packet, 0, packet.limit());
    return packet.limit();
  }
}

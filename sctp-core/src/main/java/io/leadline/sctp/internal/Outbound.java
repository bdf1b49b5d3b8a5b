package io.leadline.sctp.internal;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Builds each packet from what is due: control chunks, a SACK, then DATA (RFC 9260, 6.10). */
final class Outbound {
  /** Room for a SACK with some gap blocks; with less it waits for the next packet. */
  private static final int MIN_SACK_ROOM = 128;

  private final Tcb tcb;
  private final Handshake handshake;
  private int fragmentTo;
  private int hopByHop;
  private int path;

  Outbound(Tcb tcb, Handshake handshake) {
    this.tcb = tcb;
    this.handshake = handshake;
  }

  int fragmentTo() {
    return fragmentTo;
  }

  int path() {
    return path;
  }

  int hopByHop() {
    return hopByHop;
  }

  int poll(ByteBuffer out, long now) {
    hopByHop = 0;
    fragmentTo = 0;
    path = 0;
    Transfer transfer = tcb.transfer;
    if (tcb.state == State.CLOSED) {
      path = transfer == null ? 0 : transfer.destinations.forControl().index;
      ByteBuffer farewell = tcb.farewell;
      tcb.farewell = null;
      return copy(farewell, out);
    }
    if (transfer != null) {
      return pollEstablished(transfer, out, now);
    }
    ByteBuffer packet = handshake.poll();
    if (packet != null || tcb.control.isEmpty()) {
      return copy(packet, out);
    }
    tcb.workspace.writer.begin(out, 0);
    tcb.control.write(tcb.workspace.writer, 0, 0);
    return seal(out, true);
  }

  private int pollEstablished(Transfer transfer, ByteBuffer out, long now) {
    PacketWriter writer = tcb.workspace.writer;
    Destinations destinations = transfer.destinations;
    boolean checksum = !transfer.agreement.zeroChecksum();
    // COOKIE ACK must be the first that the peer gets, so a probe waits for the control chunks.
    // A Hop-by-Hop return does not: it must beat the HEARTBEAT ACK that releases the next probe.
    if ((tcb.control.isEmpty() || tcb.hopByHop.isReturnDue())
        && writeProbe(destinations, out, now)) {
      return seal(out, checksum);
    }
    destinations.steer(transfer.sender, now);
    boolean hasData = transfer.sender.isReady(now);
    transfer.requests.advance(now);
    transfer.shutdown.advance(now);
    Destination replies = destinations.forControl();
    PathMtuDiscovery discovery = transfer.path().discovery();
    writer.begin(out, discovery.packetSize());
    // Control chunks stay within the safe size: nothing would notice if large ones were lost.
    int safeSize = replies.path.discovery().safeSize();
    boolean hasControl = !tcb.control.isEmpty();
    long sackAt = transfer.receiver.sackDeadline();
    if (hasControl) {
      path = tcb.control.write(writer, safeSize, replies.index);
    } else {
      path = now >= sackAt ? replies.index : destinations.current().index;
    }
    boolean sack = now >= sackAt || (sackAt != Time.NEVER && (hasData || hasControl));
    if (sack && path == replies.index && safeSize - writer.size() >= MIN_SACK_ROOM) {
      transfer.receiver.writeSack(writer, safeSize - writer.size());
    }
    if (hasData && !hasControl && path == destinations.current().index) {
      transfer.sender.write(writer, now);
      if (writer.room() < 0 && writer.size() > discovery.status().plpmtu()) {
        fragmentTo = discovery.status().pmtu();
      }
    }
    return writer.isEmpty() ? 0 : seal(out, checksum);
  }

  private boolean writeProbe(Destinations destinations, ByteBuffer out, long now) {
    if (tcb.hopByHop.isReturnDue() || tcb.hopByHop.isAskDue()) {
      hopByHop = tcb.hopByHop.take(tcb.underlay.encapsulation().interfaceMtu());
      Heartbeats.writeCarrier(tcb.workspace.writer, out);
      return true;
    }
    for (int i = 0; i < destinations.all.size(); i++) {
      if (destinations.all.get(i).heartbeats.writeProbe(tcb.workspace.writer, out, now)) {
        path = destinations.all.get(i).index;
        return true;
      }
    }
    return false;
  }

  private int seal(ByteBuffer out, boolean checksum) {
    int length = tcb.workspace.writer.finish(tcb.localPort, tcb.peerPort, tcb.peerTag);
    if (checksum) {
      tcb.workspace.checksum.seal(out, length);
    }
    tcb.packetsSent++;
    return length;
  }

  private int copy(@Nullable ByteBuffer packet, ByteBuffer out) {
    if (packet == null) {
      return 0;
    }
    out.put(out.position(), packet, 0, packet.limit());
    tcb.packetsSent++;
    return packet.limit();
  }
}

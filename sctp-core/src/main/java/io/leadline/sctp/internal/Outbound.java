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

  Outbound(Tcb tcb, Handshake handshake) {
    this.tcb = tcb;
    this.handshake = handshake;
  }

  int fragmentTo() {
    return fragmentTo;
  }

  int hopByHop() {
    return hopByHop;
  }

  int poll(ByteBuffer out, long now) {
    hopByHop = 0;
    fragmentTo = 0;
    if (tcb.state == State.CLOSED) {
      ByteBuffer farewell = tcb.farewell;
      tcb.farewell = null;
      return copy(farewell, out);
    }
    Transfer transfer = tcb.transfer;
    if (transfer != null) {
      return pollEstablished(transfer, out, now);
    }
    ByteBuffer packet = handshake.poll();
    if (packet != null || tcb.control.isEmpty()) {
      return copy(packet, out);
    }
    tcb.workspace.writer.begin(out, 0);
    tcb.control.write(tcb.workspace.writer, 0);
    return seal(out, true);
  }

  private int pollEstablished(Transfer transfer, ByteBuffer out, long now) {
    PacketWriter writer = tcb.workspace.writer;
    PathMtuDiscovery discovery = transfer.path.discovery();
    boolean checksum = !transfer.agreement.zeroChecksum();
    // COOKIE ACK must be the first that the peer gets, so a probe waits for the control chunks.
    // A return does not: it must arrive before the HEARTBEAT ACK that releases the peer's next
    // probe.
    if (tcb.hopByHop.isReturnDue() || (tcb.control.isEmpty() && tcb.hopByHop.isAskDue())) {
      hopByHop = tcb.hopByHop.take(tcb.underlay.encapsulation().interfaceMtu());
      Heartbeats.writeCarrier(writer, out);
      return seal(out, checksum);
    } else if (tcb.control.isEmpty() && transfer.heartbeats.writeProbe(writer, out, now)) {
      return seal(out, checksum);
    }
    boolean hasData = transfer.sender.isReady(now);
    transfer.requests.advance(now);
    transfer.shutdown.advance(now);
    writer.begin(out, discovery.packetSize());
    // Control chunks stay within the safe size: nothing would notice if large ones were lost.
    int safeSize = discovery.safeSize();
    boolean hasControl = !tcb.control.isEmpty();
    tcb.control.write(writer, safeSize);
    long sackAt = transfer.receiver.sackDeadline();
    boolean sack = now >= sackAt || (sackAt != Time.NEVER && (hasData || hasControl));
    if (sack && safeSize - writer.size() >= MIN_SACK_ROOM) {
      transfer.receiver.writeSack(writer, safeSize - writer.size());
    }
    if (hasData && !hasControl) {
      transfer.sender.write(writer, now);
      if (writer.room() < 0 && writer.size() > discovery.status().plpmtu()) {
        fragmentTo = discovery.status().pmtu();
      }
    }
    return writer.isEmpty() ? 0 : seal(out, checksum);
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

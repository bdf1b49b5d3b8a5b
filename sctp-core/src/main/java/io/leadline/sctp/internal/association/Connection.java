package io.leadline.sctp.internal.association;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.handshake.AssociationState;
import io.leadline.sctp.internal.handshake.Lifecycle;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/**
 * One association's state machine, as its host drives it. One thread owns it; only the methods that
 * say so may be called from another. Times are nanoseconds on a monotonic clock that starts at or
 * above zero.
 *
 * <p>{@code AssociationHost} takes its turns. Feeding a whole batch of packets before one turn
 * gives one SACK for it.
 */
public final class Connection {

  /** What became of a received packet. */
  public enum Receipt {
    /** It carried this association's tag, so the host may follow its UDP port (RFC 6951, 5.4). */
    VERIFIED,
    /** It was dropped, or answered without any change of state. */
    UNVERIFIED,
    /**
     * It belongs to no association now, because this one has ended or the peer has restarted. The
     * host stops routing to this one, and passes the same packet to {@link SctpStack#accept}.
     */
    OUT_OF_THE_BLUE
  }

  /** Hears of bytes that have left the send buffer. It must not call the connection. */
  public interface Drain {
    void onDequeued(int bytes, boolean endsMessage);

    /** The connection is about to let go of the message's payload. */
    default void onSettled(Message message) {}
  }

  public final UserRequests user;
  public final NetworkSignals network;
  public final EventQueue events;

  final Tcb tcb;

  private final Lifecycle lifecycle;
  private final PacketDispatcher dispatcher;
  private final PacketBundler bundler;

  Connection(Tcb tcb) {
    this.tcb = tcb;
    this.user = new UserRequests(tcb);
    this.network = new NetworkSignals(tcb);
    this.events = tcb.events;
    this.lifecycle = tcb.lifecycle;
    this.dispatcher = new PacketDispatcher(tcb);
    this.bundler = new PacketBundler(tcb);
  }

  /**
   * The addresses that the peer may send from; an address's place in the list is the id of its
   * <em>path</em>. Path 0 is always the handshake's address. A handshake may move to another
   * address, and the peer lists the others in it, so the ids are fixed only once the association
   * has opened.
   */
  public List<InetAddress> peerAddresses() {
    return tcb.handshake.peerAddresses();
  }

  /** Whether the peer has proved that a path's address is its own (RFC 9260, section 5.4). */
  public boolean isConfirmed(int path) {
    return tcb.isConfirmed(path);
  }

  /**
   * Whether this is the awaited INIT ACK and lists the address that the INIT went to. It then
   * counts as being from there, whatever its source (RFC 9260, section 5.1.2).
   */
  public boolean isInitAckOfPeer(ByteBuffer packet) {
    return tcb.handshake.isInitAckOfPeer(packet);
  }

  /**
   * Takes the packet between the buffer's position and limit. The buffer must be writable and
   * big-endian; its contents, position and limit are the same afterwards.
   *
   * @param reply sends a packet to where this one came from, which may not be the peer
   */
  public Receipt receive(
      ByteBuffer packet, PacketFacts facts, long now, Consumer<ByteBuffer> reply) {
    if (lifecycle.isClosed()) {
      return Receipt.OUT_OF_THE_BLUE;
    }
    try {
      Receipt receipt = dispatcher.receive(packet, facts, now, reply);
      // RFC 9268, section 6.3.2: the option counts only on a validated packet.
      OpenAssociation open = facts.hopByHop != 0 && facts.path == 0 ? tcb.running() : null;
      if (open != null && receipt == Receipt.VERIFIED) {
        SctpPath first = open.destinations.all.get(0).path;
        tcb.hopByHop.onOption(facts.hopByHop, tcb.encapsulation.interfaceMtu(), first, now);
      }
      return receipt;
    } catch (AbortException e) {
      lifecycle.abort(e);
      return Receipt.VERIFIED;
    }
  }

  /**
   * Writes the next packet at the buffer's position, which stays where it was, and fills in its
   * path, fragment size and Hop-by-Hop option.
   *
   * @return its length, or 0 if there is nothing to send now
   */
  public int pollPacket(ByteBuffer out, PacketFacts facts, long now) {
    try {
      return bundler.poll(out, facts, now);
    } catch (AbortException e) {
      lifecycle.abort(e);
      return bundler.poll(out, facts, now);
    }
  }

  public void runTimers(long now) {
    OpenAssociation open = tcb.running();
    try {
      if (open != null) {
        open.runTimers(now);
      } else if (!lifecycle.isClosed()) {
        tcb.handshake.runTimer(now);
      }
    } catch (AbortException e) {
      lifecycle.abort(e);
    }
  }

  /** When the next turn is due: perhaps already past, {@link Long#MAX_VALUE} for never. */
  public long nextDeadline() {
    OpenAssociation open = tcb.running();
    if (open != null) {
      return open.deadline();
    }
    return lifecycle.isClosed() ? Time.NEVER : tcb.handshake.deadline();
  }

  /**
   * Whether it waits for a sign of the peer. If not, {@link NetworkSignals#onPeerHeard} is no news.
   */
  public boolean isStalled() {
    OpenAssociation open = tcb.running();
    return open != null && open.outage.isStalled();
  }

  /** How many DATA chunks have come without a gap, modulo 2 to the 32nd. */
  public long chunksReceived() {
    OpenAssociation open = tcb.open;
    return open == null
        ? 0
        : Integer.toUnsignedLong(open.receiver.cumulativeTsn() + 1 - open.negotiated.peer().tsn());
  }

  /** About how many bytes it holds beyond its fixed state, erring high. 0 unless it is running. */
  public long memory() {
    OpenAssociation open = tcb.running();
    return open == null ? 0 : open.sender.memory() + open.receiver.memory();
  }

  /** The part of {@link #memory} that back-pressure and the windows can hold back. */
  public long flowControlledMemory() {
    OpenAssociation open = tcb.running();
    return open == null ? 0 : open.sender.messageMemory() + open.receiver.messageMemory();
  }

  /**
   * Lets unacknowledged data take about {@code bytes} of memory at most, and unread messages as
   * much again. A message in reassembly may always finish. It does nothing before the association
   * opens.
   */
  public void limitWindows(long bytes) {
    OpenAssociation open = tcb.running();
    if (open != null) {
      open.sender.outstanding.limit(bytes);
      open.receiver.limitMemory(bytes);
    }
  }

  public void setDrain(Drain drain) {
    tcb.drain = drain;
  }

  /**
   * While held, no new DATA leaves. Retransmissions, SACKs and control chunks do.
   *
   * @param sharedRate the bytes a second of all with which it takes turns, or 0
   */
  public void takeTurns(boolean hold, double sharedRate) {
    OpenAssociation open = tcb.running();
    if (open != null) {
      open.sender.hold(hold);
      open.destinations.path().pacer.setSharedRate(sharedRate);
    }
  }

  /** The bytes of DATA that are neither acknowledged nor lost. */
  public long inFlight() {
    OpenAssociation open = tcb.running();
    return open == null ? 0 : open.sender.outstanding.inFlight();
  }

  /** Whether the peer has no room or is silent, so that a lone chunk may probe for ever. */
  public boolean isProbing() {
    OpenAssociation open = tcb.running();
    return open != null
        && (open.sender.acks.isRefused() || open.destinations.path().rtt.isBackedOff());
  }

  /** The shortest round trip on the path that data takes, in nanoseconds. */
  public long minimumRtt() {
    OpenAssociation open = tcb.running();
    return open == null ? Time.NEVER : open.destinations.path().rtt.minimum();
  }

  /** Ends the association and tells the peer. Does nothing if it has ended. */
  public void abort(CloseReason.Kind kind, String message) {
    lifecycle.abort(AbortException.of(kind, message));
  }

  /** Whether it has ended, though its last packet and events may be yet to come. */
  public boolean isClosed() {
    return lifecycle.isClosed();
  }

  /** Any thread. See {@link Association#isOpen}. */
  public boolean isOpen() {
    return lifecycle.state() == AssociationState.ESTABLISHED;
  }

  /** Any thread. The SCTP port. */
  public int localPort() {
    return lifecycle.localPort;
  }

  /** Any thread. The SCTP port. */
  public int peerPort() {
    return lifecycle.peerPort;
  }

  /** The verification tag of packets to this side. It never changes. */
  public int localTag() {
    return lifecycle.local.tag();
  }

  /** The verification tag of packets to the peer: 0 until it is known, and fixed once open. */
  public int peerTag() {
    return lifecycle.peerTag();
  }

  /** Any thread. */
  public int outboundStreams() {
    return tcb.requireOpen().sender.streamCount();
  }

  /** Any thread. */
  public int inboundStreams() {
    return tcb.requireOpen().receiver.streamCount();
  }

  /** Any thread. */
  public int mps() {
    return tcb.requireOpen().sender.mps();
  }

  /** Any thread. */
  public AssociationStats stats(String transport) {
    return StatsSnapshot.of(tcb, transport);
  }

  /** The session below has ended, so nothing more can be sent. Does nothing if this has too. */
  public void onUnderlayClosed(CloseReason reason) {
    lifecycle.closeSilently(reason);
  }
}

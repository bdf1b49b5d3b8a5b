package io.leadline.sctp.internal;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * One association's state machine, as its host drives it. One thread owns it; only the methods that
 * say so may be called from another. Times are nanoseconds on a monotonic clock that starts at or
 * above zero.
 *
 * <p>After any input, and at {@link #nextDeadline}, the host takes a turn: {@link #runTimers},
 * {@link #dispatch}, {@link #pollPacket} until it returns 0, and again from {@code dispatch} while
 * {@link #hasEvents}. Feeding a whole batch of packets before one turn gives one SACK for it.
 */
public interface Connection {
  /** What became of a received packet. */
  enum Receipt {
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
  interface Drain {
    void onDequeued(int stream, int bytes);
  }

  /**
   * Takes the packet between the buffer's position and limit. The buffer must be writable and
   * big-endian; its contents, position and limit are the same afterwards.
   *
   * @param reply sends a packet to where this one came from, which may not be the peer
   */
  default Receipt receive(ByteBuffer packet, long now, Consumer<ByteBuffer> reply) {
    return receive(packet, 0, now, reply);
  }

  /** The same, for a packet from the address at {@code path} in {@link #peerAddresses}. */
  Receipt receive(ByteBuffer packet, int path, long now, Consumer<ByteBuffer> reply);

  /**
   * The addresses that the peer may send from; a <em>path</em> is an index into them. The first is
   * that of the handshake, and the others come with it: until the association has opened, a
   * verified packet may replace the list.
   */
  List<InetAddress> peerAddresses();

  /**
   * Whether this is the awaited INIT ACK and lists the address that the INIT went to. It then
   * counts as being from path 0, whatever its source (RFC 9260, section 5.1.2).
   */
  boolean isInitAckOfPeer(ByteBuffer packet);

  /** The path of the last polled packet. */
  int polledPath();

  void setPrimaryPath(InetAddress address);

  /**
   * Writes the next packet at the buffer's position, which stays where it was.
   *
   * @return its length, or 0 if there is nothing to send now
   */
  int pollPacket(ByteBuffer out, long now);

  /** The IP packet size to fragment the last polled packet to, or 0 to send it whole. */
  int fragmentTo();

  void runTimers(long now);

  /** When the next turn is due: perhaps already past, {@link Long#MAX_VALUE} for never. */
  long nextDeadline();

  boolean hasEvents();

  /**
   * Runs the waiting callbacks, all but {@code onWritable}, which is the host's. They may call this
   * connection, except for this method. One that throws aborts the association. {@code onOpen} and
   * {@code onClose} come once each, but an association that never opened gets {@code onClose}
   * alone.
   */
  void dispatch(Association association, AssociationListener listener);

  void setDrain(Drain drain);

  /**
   * Queues a message, and takes over one reference to its {@link Message#byteBuf}. From when
   * closing has begun until {@code onClose}, it comes back as undelivered instead.
   */
  void send(Message message, long now);

  /** See {@link Association#flush}. Futures are completed by {@link #dispatch}. */
  void flush(CompletableFuture<Void> done);

  void resetStreams(int[] streams, CompletableFuture<Void> done);

  void addStreams(int count, CompletableFuture<Void> done);

  void setStreamWeight(int stream, int weight);

  /** Any thread. A turn must follow a resumption. */
  void setPaused(boolean paused);

  /** While held, no new DATA leaves. Retransmissions, SACKs and control chunks do. */
  void holdNewData(boolean hold);

  /** The bytes of DATA that are neither acknowledged nor taken for lost. */
  long inFlight();

  /** The shortest round trip on the path that data takes, in nanoseconds. */
  long minimumRtt();

  void shutdown(long now);

  /** Ends the association and tells the peer. Does nothing if it has ended. */
  void abort(CloseReason.Kind kind, String message);

  /** Takes a Packet Too Big whose quote has this association's addresses and ports. */
  default void onPacketTooBig(int mtu, ByteBuffer quote, long now) {
    onPacketTooBig(0, mtu, quote, now);
  }

  void onPacketTooBig(int path, int mtu, ByteBuffer quote, long now);

  /** Takes a Port Unreachable whose quote has this association's addresses and ports. */
  default void onPortUnreachable(ByteBuffer quote) {
    onPortUnreachable(0, quote, 0);
  }

  /** It ends the association only when every confirmed path has had one. */
  void onPortUnreachable(int path, ByteBuffer quote, long now);

  /** The session below has ended, so nothing more can be sent. Does nothing if this has too. */
  void onUnderlayClosed(CloseReason.Kind kind, String message);

  /** Names the first IP packet size to probe. Call it when the association has just opened. */
  void suggestPathMtu(int mtu);

  /** Looks for a larger size now, and checks the one in use. */
  void searchPathMtu(long now);

  /** Changes the settings of discovery, and searches again from the base size. */
  void setPathMtuOptions(PathMtuOptions options, long now);

  /**
   * Turns on the IPv6 Minimum Path MTU option (RFC 9268), for a host that can send and receive it.
   * Call it before the first turn.
   */
  void enableHopByHop();

  /** The option's four data bytes for the last polled packet, or 0 if it is to have none. */
  int hopByHop();

  /** Takes the option's four data bytes from a packet that was {@link Receipt#VERIFIED}. */
  void onHopByHop(int option, long now);

  /** This host refuses IP packets above {@code mtu}. */
  default void onLocalLimit(int mtu, long now) {
    onLocalLimit(0, mtu, now);
  }

  void onLocalLimit(int path, int mtu, long now);

  /** The packets now take another path: starts congestion control and the search afresh. */
  void onPathChanged(Encapsulation encapsulation, long now);

  /** Whether it has ended, with no packet or event left. The host then forgets it. */
  boolean isFinished();

  /** Any thread. See {@link Association#isOpen}. */
  boolean isOpen();

  /** About how many bytes it holds beyond its fixed state, erring high. 0 unless it is running. */
  long memory();

  /**
   * Keeps about {@code bytes} unacknowledged at most, and lets the receive window grow past that
   * only where a message needs it to finish.
   */
  void limitWindows(long bytes);

  /** Aborts because a callback that the host made has thrown. */
  void onListenerFailure(Throwable failure);

  /** Counts a message that raced with the end, and that the host hands back itself. */
  void countUndelivered();

  /** The verification tag of packets to this side. It never changes. */
  int localTag();

  /** The verification tag of packets to the peer: 0 until it is known, and fixed once open. */
  int peerTag();

  /** Any thread. */
  int outboundStreams();

  /** Any thread. */
  int inboundStreams();

  /** Any thread. */
  int mps();

  /** Any thread. */
  AssociationStats stats(String transport);
}

package io.leadline.sctp.internal.association;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.destination.Destination;
import io.leadline.sctp.internal.handshake.AssociationState;
import io.leadline.sctp.internal.handshake.Lifecycle;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.path.SctpPath;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.RateLimit;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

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
    void onDequeued(int stream, int bytes, boolean endsMessage);
  }

  /**
   * A search needs only a few Packet Too Big messages. A burst of data draws many, but the first of
   * them is enough.
   */
  private static final int PTBS_PER_SECOND = 100;

  private final Tcb tcb;
  private final Lifecycle lifecycle;
  private final PacketDispatcher dispatcher;
  private final PacketBundler bundler;
  private final Consumer<Throwable> onListenerFailure = this::onListenerFailure;

  // Two limits, so that forged messages cannot crowd out true ones (RFC 8899, section 8).
  private final RateLimit validPtbs = new RateLimit(PTBS_PER_SECOND);
  private final RateLimit invalidPtbs = new RateLimit(PTBS_PER_SECOND);

  Connection(Tcb tcb) {
    this.tcb = tcb;
    this.lifecycle = tcb.lifecycle;
    this.dispatcher = new PacketDispatcher(tcb);
    this.bundler = new PacketBundler(tcb);
  }

  /**
   * The addresses that the peer may send from; an address's place in the list is the id of its
   * <em>path</em>. Path 0 is always the handshake's address. The peer lists the others in its
   * handshake, and may list different ones if that starts again, so their ids are fixed only once
   * the association has opened.
   */
  public List<InetAddress> peerAddresses() {
    return tcb.handshake.peerAddresses();
  }

  /**
   * Whether this is the awaited INIT ACK and lists the address that the INIT went to. It then
   * counts as being from path 0, whatever its source (RFC 9260, section 5.1.2).
   */
  public boolean isInitAckOfPeer(ByteBuffer packet) {
    return tcb.handshake.isInitAckOfPeer(packet);
  }

  public void setPrimaryPath(InetAddress address) {
    ifRunning(open -> open.destinations.setPrimary(address));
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
      Receipt receipt = dispatcher.receive(packet, facts.path, now, reply);
      // RFC 9268, section 6.3.2: the option counts only on a validated packet.
      OpenAssociation open = facts.hopByHop != 0 && facts.path == 0 ? running() : null;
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
    OpenAssociation open = running();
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
    OpenAssociation open = running();
    if (open != null) {
      return open.deadline();
    }
    return lifecycle.isClosed() ? Time.NEVER : tcb.handshake.deadline();
  }

  public boolean hasEvents() {
    return tcb.events.hasAny();
  }

  /**
   * Runs the waiting callbacks, all but {@code onWritable}, which is the host's. They may call this
   * connection, except for this method. One that throws aborts the association. {@code onOpen} and
   * {@code onClose} come once each, but an association that never opened gets {@code onClose}
   * alone.
   */
  public void dispatch(Association association, AssociationListener listener) {
    tcb.events.dispatch(association, listener, onListenerFailure);
  }

  /** Aborts because a callback that the host made has thrown. */
  public void onListenerFailure(Throwable failure) {
    // The exception's text may be private, so the peer is not sent it.
    lifecycle.abort(
        new AbortException(
            CloseReason.Kind.LISTENER_FAILED,
            "the listener threw " + failure,
            Cause.USER_ABORT.encode("the application failed")));
  }

  /** Counts a message that was sent just as the association ended, which the host hands back. */
  public void countUndelivered() {
    tcb.events.undelivered++;
  }

  /** About how many bytes it holds beyond its fixed state, erring high. 0 unless it is running. */
  public long memory() {
    OpenAssociation open = running();
    return open == null ? 0 : open.sender.memory() + open.receiver.memory();
  }

  /** The part of {@link #memory} that back-pressure and the windows can hold back. */
  public long flowControlledMemory() {
    OpenAssociation open = running();
    return open == null ? 0 : open.sender.messageMemory() + open.receiver.messageMemory();
  }

  /**
   * Lets unacknowledged data take about {@code bytes} of memory at most, and unread messages as
   * much again. A message in reassembly may always finish.
   */
  public void limitWindows(long bytes) {
    tcb.windowLimit = bytes;
    OpenAssociation open = running();
    if (open != null) {
      open.limitWindows();
    }
  }

  public void setDrain(Drain drain) {
    tcb.drain = drain;
  }

  public void setReceiveWindow(int limit) {
    ifRunning(
        open -> {
          open.receiver.setWindowLimit(limit);
          open.limitWindows();
        });
  }

  /**
   * Queues a message, and takes over one reference to its {@link Message#byteBuf}. From when
   * closing has begun until {@code onClose}, it comes back as undelivered instead.
   */
  public void send(Message message, long now) {
    if (lifecycle.state() == AssociationState.ESTABLISHED) {
      tcb.requireOpen().sender.messages.accept(message, now);
    } else {
      tcb.drain.onDequeued(message.stream(), message.size(), true);
      tcb.events.onUndelivered(message, true);
    }
  }

  /** See {@link Association#flush}. Futures are completed by {@link #dispatch}. */
  public void flush(CompletableFuture<Void> done) {
    request(done, open -> open.sender.messages.flush(done));
  }

  public void resetStreams(int[] streams, CompletableFuture<Void> done) {
    request(
        done,
        open -> open.requests.reset(Arrays.stream(streams).distinct().boxed().toList(), done));
  }

  /** Hands back the messages of a stream that are not settled, as far as the peer allows. */
  public void abandonStream(int stream, CompletableFuture<Void> done) {
    request(
        done,
        open -> {
          open.sender.messages.abandonStream(stream);
          tcb.events.complete(done, null);
        });
  }

  public void addStreams(int count, CompletableFuture<Void> done) {
    request(done, open -> open.requests.add(count, done));
  }

  public void setStreamWeight(int stream, int weight) {
    tcb.requireOpen().sender.queue.setWeight(stream, weight);
  }

  /** Any thread. A turn must follow a resumption. */
  public void setPaused(boolean paused) {
    tcb.events.setPaused(paused);
  }

  /** While held, no new DATA leaves. Retransmissions, SACKs and control chunks do. */
  public void holdNewData(boolean hold) {
    OpenAssociation open = running();
    if (open != null) {
      open.sender.hold(hold);
    }
  }

  /** The bytes of DATA that are neither acknowledged nor taken for lost. */
  public long inFlight() {
    OpenAssociation open = running();
    return open == null ? 0 : open.sender.outstanding.inFlight();
  }

  /** The shortest round trip on the path that data takes, in nanoseconds. */
  public long minimumRtt() {
    OpenAssociation open = running();
    return open == null ? Time.NEVER : open.destinations.path().rtt.minimum();
  }

  public void shutdown(long now) {
    if (lifecycle.state().isHandshaking()) {
      abort(CloseReason.Kind.LOCAL_ABORT, "closed before the association had opened");
    } else if (!lifecycle.isClosed()) {
      tcb.requireOpen().shutdown.begin(now);
    }
  }

  /** Ends the association and tells the peer. Does nothing if it has ended. */
  public void abort(CloseReason.Kind kind, String message) {
    lifecycle.abort(AbortException.of(kind, message));
  }

  /** Takes a Packet Too Big whose quote has this association's addresses and ports. */
  public void onPacketTooBig(int path, int mtu, ByteBuffer quote, long now) {
    OpenAssociation open = running();
    Destination destination = open == null ? null : open.destinations.get(path);
    if (open == null || destination == null) {
      return;
    }
    // RFC 8899, section 6.2.3: under DTLS the quote cannot be checked.
    boolean valid = !tcb.dtls && dispatcher.isOurs(quote);
    if (!(valid ? validPtbs : invalidPtbs).tryTake(now)) {
      tcb.packetsDropped++;
    } else if (valid) {
      open.onTooBig(destination, mtu, false, now);
    } else {
      destination.path.discovery.onInvalidPacketTooBig(mtu, now);
    }
  }

  /**
   * Takes a Port Unreachable whose quote has this association's addresses and ports. It ends the
   * association only when every confirmed path has had one.
   */
  public void onPortUnreachable(int path, ByteBuffer quote, long now) {
    if (!dispatcher.isOurs(quote)) {
      return;
    }
    // RFC 6951, section 5.5: it counts as an ABORT.
    OpenAssociation open = tcb.open;
    if (open == null) {
      if (path == 0) {
        lifecycle.close(CloseReason.Kind.REFUSED, "nobody is listening on the peer's UDP port");
      }
    } else if (!lifecycle.isClosed()
        && open.destinations.onPortClosed(path, now)
        && !open.shutdown.onShutdownComplete()) {
      lifecycle.close(CloseReason.Kind.PEER_UNREACHABLE, "the peer's UDP port has closed");
    }
  }

  /**
   * Takes a Protocol Unreachable whose quote has this association's addresses and ports. It counts
   * as an ABORT (RFC 9260, section 10), unless its address is unconfirmed and so may be a
   * stranger's.
   */
  public void onProtocolUnreachable(int path, ByteBuffer quote) {
    if (lifecycle.isClosed() || !dispatcher.isOurs(quote)) {
      return;
    }
    OpenAssociation open = tcb.open;
    Destination destination = open == null ? null : open.destinations.get(path);
    if (open == null && path == 0) {
      lifecycle.close(CloseReason.Kind.REFUSED, "the peer's host does not run SCTP");
    } else if (destination != null && destination.isConfirmed()) {
      onUnderlayClosed(
          new PlainCloseReason(
              CloseReason.Kind.PEER_UNREACHABLE, "the peer's host no longer runs SCTP", 0));
    }
  }

  /** The session below has ended, so nothing more can be sent. Does nothing if this has too. */
  public void onUnderlayClosed(CloseReason reason) {
    // A DTLS close_notify may arrive before the SHUTDOWN COMPLETE, or in place of a lost one.
    OpenAssociation open = running();
    if (open == null) {
      lifecycle.close(reason.kind(), reason.message()); // A handshake never has an ordinary end.
    } else if (!open.shutdown.onShutdownComplete()) {
      lifecycle.close(reason);
    }
  }

  /** Names the first IP packet size to probe. Call it when the association has just opened. */
  public void suggestPathMtu(int mtu) {
    ifRunning(open -> open.destinations.path().discovery.suggest(mtu));
  }

  /** Looks for a larger size now, and checks the one in use. */
  public void searchPathMtu(long now) {
    ifRunning(open -> open.destinations.all.forEach(each -> each.path.discovery.searchNow(now)));
  }

  /**
   * Tells {@code listener} of each address whose path shrinks. It must not call this connection.
   */
  public void reportBlackHoles(Consumer<InetAddress> listener) {
    tcb.blackHoles = listener;
  }

  /** See {@link PathMtuDiscovery#onNeighbourBlackHole}. */
  public void onNeighbourBlackHole(InetAddress address, long probeAt, long now) {
    ifRunning(
        open ->
            open.destinations.all.stream()
                .filter(each -> each.address.equals(address))
                .forEach(each -> each.path.discovery.onNeighbourBlackHole(probeAt, now)));
  }

  /** Changes the settings of discovery, and searches again from the base size. */
  public void setPathMtuOptions(PathMtuOptions options, long now) {
    ifRunning(open -> open.destinations.setPathMtuOptions(options, now));
  }

  /**
   * Turns on the IPv6 Minimum Path MTU option (RFC 9268), for a host that can send and receive it.
   * Call it before the first turn.
   */
  public void enableHopByHop() {
    tcb.hopByHop.enable();
  }

  /** This host refuses IP packets above {@code mtu}. */
  public void onLocalLimit(int path, int mtu, long now) {
    OpenAssociation open = running();
    Destination destination = open == null ? null : open.destinations.get(path);
    if (open != null && destination != null) {
      open.onTooBig(destination, mtu, true, now);
    }
  }

  /** The packets now take another path: starts congestion control and the search afresh. */
  public void onPathChanged(Encapsulation encapsulation, long now) {
    ifRunning(
        open -> {
          // What timed out on the old path need not wait for the timer on the new one.
          open.sender.acks.retransmitEarly(now);
          open.outage.onPeerHeard(now);
          open.destinations.replacePath(encapsulation, open.sender, now);
        });
  }

  /** A layer below has had an authentic packet from the peer, so an outage may be over. */
  public void onPeerHeard(long now) {
    ifRunning(open -> open.outage.onPeerHeard(now));
  }

  /** Whether it has ended, with no packet or event left. The host then forgets it. */
  public boolean isFinished() {
    return tcb.events.isFinished() && !lifecycle.hasLastPacket();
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

  /** Null before the association has opened, and after it has ended. */
  @Nullable OpenAssociation running() {
    return lifecycle.isClosed() ? null : tcb.open;
  }

  private void ifRunning(Consumer<OpenAssociation> action) {
    OpenAssociation open = running();
    if (open != null) {
      action.accept(open);
    }
  }

  private void request(CompletableFuture<Void> done, Consumer<OpenAssociation> action) {
    if (!lifecycle.isClosed()) {
      action.accept(tcb.requireOpen());
    } else if (tcb.events.isFinished()) {
      done.completeExceptionally(tcb.events.failure());
    } else {
      tcb.events.complete(done, tcb.events.failure());
    }
  }
}

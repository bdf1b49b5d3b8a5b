package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.association.Snap;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs one association on a path to one peer. It answers the packets that come before the
 * association exists, and gives the rest to an {@link AssociationHost}. One thread calls it. A
 * subclass puts a layer between the path and the association.
 */
public class SinglePeerHost implements StateMachine {
  private final AssociationPlan plan;
  private final Runnable wake;
  private final @Nullable Tap tap;
  private final Consumer<ByteBuffer> reply;
  private final CompletableFuture<Association> opened = new GuardedFuture<>();
  private final CompletableFuture<CloseReason> closed = new CompletableFuture<>();

  /** The one that carries the SCTP packets, from when the association starts. */
  private DatagramPath path;

  private Runnable beforeLastEvents = () -> {};
  private @Nullable Snap snap;
  private @Nullable SctpStack stack;
  private @Nullable Underlay underlay;
  private @Nullable AssociationHost host;

  /** The reason for an end that came before there was an association to report it. */
  private @Nullable CloseReason earlyEnd;

  /** How long a side that sends no INIT waits for the peer's. */
  private long giveUpAt = Time.NEVER;

  private long dropped;

  /** Any thread. Nothing happens until {@link #start}. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only passes a cancellation on.
  public SinglePeerHost(DatagramPath path, AssociationPlan plan, Runnable wake) {
    this.path = path;
    this.plan = plan;
    this.wake = wake;
    Tap.Observer observer = plan.tap();
    tap = observer == null ? null : new Tap(observer);
    reply = packet -> Tap.send(tap, this.path, packet, new PacketFacts());
    opened.whenComplete(
        (unused, failure) -> {
          if (failure != null) {
            wake.run();
          }
        });
  }

  /**
   * Any thread. Completes after {@code onOpen}. Otherwise it fails with {@link SctpException}, and
   * the listener gets no event. Cancelling it aborts the handshake.
   */
  public CompletableFuture<Association> opened() {
    return opened;
  }

  /** Any thread. Completes in a turn, after the last packet and the last event. */
  public CompletableFuture<CloseReason> closed() {
    return closed;
  }

  /** The action runs when the path is no longer needed. Call it before {@link #start}. */
  public void beforeLastEvents(Runnable action) {
    beforeLastEvents = action;
  }

  /** What takes the place of the handshake; null for nothing. Call it before {@link #start}. */
  public void skipHandshake(@Nullable Snap inits) {
    snap = inits;
  }

  /** Begins the handshakes and their time-outs. Call it once, before any input. */
  public void start(long now) {
    startOn(path, now);
  }

  protected final void startOn(DatagramPath ofPackets, long now) {
    path = ofPackets;
    if (earlyEnd != null) {
      return;
    }
    stack = plan.stacks().get();
    underlay = new Underlay(path);

    if (snap != null) {
      adopt(
          stack.establish(
              snap, plan.options(), plan.localPort(), plan.remotePort(), underlay, now));
      snap = null;
    } else if (plan.initiate()) {
      adopt(stack.connect(plan.options(), plan.localPort(), plan.remotePort(), underlay, now));
    } else {
      giveUpAt = now + plan.options().connectTimeout().toNanos();
    }
    wake.run();
  }

  /**
   * Takes a datagram from the peer, and returns whether it held an SCTP packet. Under DTLS that
   * means that it was authentic. The buffer is lent, and must be writable and big-endian.
   */
  public boolean receive(ByteBuffer packet, PacketFacts facts, long now) {
    if (underlay == null || packet.remaining() < Header.SIZE) {
      dropped++;
      return false;
    }
    if (tap != null) {
      tap.show(path.remoteAddress(0), path.localAddress(0), packet);
    }
    if (Header.sourcePort(packet) != plan.remotePort()
        || Header.destinationPort(packet) != plan.localPort()
        || earlyEnd != null
        || closed.isDone()) {
      accept(packet, null, now);
    } else if (host == null) {
      Connection accepted = accept(packet, plan.options(), now);
      if (accepted != null) {
        adopt(accepted);
        wake.run();
      }
    } else {
      host.receive(packet, facts, now, reply);
    }
    return true;
  }

  private @Nullable Connection accept(ByteBuffer packet, @Nullable SctpOptions options, long now) {
    return requireNonNull(stack).accept(packet, options, requireNonNull(underlay), now, reply);
  }

  /** The packets now take another way: starts congestion control and the search afresh. */
  public void onPathChanged(long now) {
    if (host != null) {
      host.shareAnew();
      tell(connection -> connection.network.onPathChanged(path.encapsulation(), now), now);
    }
  }

  /** See {@link AssociationHost#onPeerHeard}. */
  public void onPeerHeard(long now) {
    if (host != null) {
      host.onPeerHeard(now);
    }
  }

  /** See {@link AssociationHost#tell}. Without an association the input is ignored. */
  public void tell(Consumer<Connection> input, long now) {
    if (host != null) {
      host.tell(input, now);
    }
  }

  /** Ends it in any state, and tells the peer at once, so the path may go. Events follow. */
  public void abort(CloseReason.Kind kind, String message, long now) {
    if (host == null) {
      endEarly(kind, message);
    } else {
      host.abortNow(kind, message, now);
    }
  }

  /** The path has ended, so the peer cannot be told. */
  public void onClosed(CloseReason reason, long now) {
    if (host == null) {
      endEarly(reason.kind(), reason.message());
    } else {
      host.tell(connection -> connection.onUnderlayClosed(reason), now);
    }
  }

  /** See {@link Connection#chunksReceived}. */
  public long chunksReceived() {
    return host == null ? 0 : host.connection.chunksReceived();
  }

  /** Counts a datagram that a layer below has dropped. */
  public void onDropped() {
    dropped++;
  }

  /** The datagrams that were dropped before they reached the association. */
  public long dropped() {
    return dropped + (stack == null ? 0 : stack.packetsDropped());
  }

  @Override
  public void advance(long now) {
    if (isCancelled()) {
      abort(CloseReason.Kind.LOCAL_ABORT, "the connect was cancelled", now);
    }
    if (host != null) {
      host.advance(now);
      return;
    } else if (now >= giveUpAt) {
      endEarly(CloseReason.Kind.CONNECT_TIMEOUT, "the peer did not begin an association in time");
    }
    reportEarlyEnd();
  }

  private void reportEarlyEnd() {
    if (earlyEnd != null && !closed.isDone()) {
      Runnable once = beforeLastEvents;
      beforeLastEvents = () -> {};
      once.run();
      opened.completeExceptionally(new SctpException(earlyEnd));
      closed.complete(earlyEnd);
    }
  }

  @Override
  public void fail(Throwable cause, long now) {
    if (host != null) {
      host.fail(cause, now);
    } else {
      endEarly(CloseReason.Kind.TRANSPORT_FAILED, "internal error: " + cause.getClass().getName());
      reportEarlyEnd();
    }
  }

  @Override
  public int transmit(long now) {
    return host == null ? 0 : host.transmit(now);
  }

  @Override
  public long deadline() {
    if (closed.isDone()) {
      return Time.NEVER;
    } else if (earlyEnd != null || isCancelled()) {
      return 0;
    }
    return host == null ? giveUpAt : host.deadline();
  }

  /** See {@link AssociationHost#takeFailure}. */
  @Nullable Throwable takeFailure() {
    return host == null ? null : host.takeFailure();
  }

  private boolean isCancelled() {
    return opened.isCompletedExceptionally() && !closed.isDone();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only passes the reason on.
  private void adopt(Connection connection) {
    host = new AssociationHost(connection, plan.options(), path, plan::listener, opened, wake);
    host.setTap(tap);
    host.beforeLastEvents(beforeLastEvents);
    if (plan.setUp() != null) {
      plan.setUp().accept(host);
    }
    host.closed.thenAccept(closed::complete);
  }

  private void endEarly(CloseReason.Kind kind, String message) {
    if (earlyEnd == null) {
      earlyEnd = new PlainCloseReason(kind, message, 0);
      wake.run();
    }
  }
}

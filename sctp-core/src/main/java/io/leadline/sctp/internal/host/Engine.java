package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.SctpEngine;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.SctpStack;
import io.leadline.sctp.internal.Underlay;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.util.Check;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The caller's side of an engine: its clock, and the packets before and after the association. */
public final class Engine implements SctpEngine {
  private static final int MAX_REPLIES = 16;

  private record Below(Encapsulation encapsulation, InetAddress peerAddress, boolean isDtls)
      implements Underlay {}

  final EngineOptions options;
  final AssociationListener listener;
  final CompletableFuture<Association> opened = new CompletableFuture<>();
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  volatile InetSocketAddress remoteAddress;
  long time;

  private final SctpStack stack;
  private final Runnable wakeup;
  private final ArrayDeque<ByteBuffer> replies = new ArrayDeque<>(0);
  private final Consumer<ByteBuffer> reply = this::queueReply;
  private Below below;
  private @Nullable PolledAssociation association;

  /** The reason for an end that came before there was a connection to report it. */
  private @Nullable CloseReason earlyEnd;

  private volatile boolean polling;
  private boolean pollIsDue = true;
  private boolean started;
  private long origin;
  private long dropped;

  /** The path changed during the handshake, when a connection has no path to change yet. */
  private boolean pathIsStale;

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only passes a cancellation on.
  public Engine(
      EngineOptions options,
      RandomGenerator random,
      AssociationListener listener,
      Runnable wakeup) {
    this.options = requireNonNull(options, "options");
    this.listener = requireNonNull(listener, "listener");
    this.wakeup = requireNonNull(wakeup, "wakeup");
    stack = new SctpStack(requireNonNull(random, "random"));
    remoteAddress = options.remoteAddress();
    below = new Below(options.encapsulation(), remoteAddress.getAddress(), options.dtls());
    opened.whenComplete(
        (unused, failure) -> {
          if (failure != null) {
            signal();
          }
        });
  }

  @Override
  public void receive(ByteBuffer given, long now) {
    advance(now);
    boolean usable = !given.isReadOnly() && given.order() == ByteOrder.BIG_ENDIAN;
    ByteBuffer packet = usable ? given : copy(given);
    if (packet.remaining() < Header.SIZE) {
      dropped++;
    } else if (Header.sourcePort(packet) != options.remotePort()
        || Header.destinationPort(packet) != options.localPort()
        || earlyEnd != null
        || closed.isDone()) {
      stack.accept(packet, null, below, time, reply);
    } else if (association == null) {
      Connection accepted = stack.accept(packet, options.sctp(), below, time, reply);
      association = accepted == null ? null : new PolledAssociation(this, accepted);
    } else {
      association.connection.receive(packet, time, reply);
      followPath();
    }
  }

  @Override
  public boolean poll(ByteBuffer out, long now) {
    if (out.remaining() < MAX_PACKET_SIZE
        || out.isReadOnly()
        || out.order() != ByteOrder.BIG_ENDIAN) {
      throw new IllegalArgumentException(
          "out must be writable and big-endian, with " + MAX_PACKET_SIZE + " bytes remaining");
    }
    advance(now);
    polling = true;
    try {
      if (!replies.isEmpty()) {
        out.put(replies.remove());
        return true;
      }
      int length = association == null ? awaitPeer() : association.poll(out);
      out.position(out.position() + length);
      pollIsDue = length > 0;
      return pollIsDue;
    } finally {
      polling = false;
    }
  }

  @Override
  public long nanosUntilDue(long now) {
    if (pollIsDue || (opened.isCompletedExceptionally() && !closed.isDone())) {
      return 0;
    } else if (closed.isDone()) {
      return Long.MAX_VALUE;
    }
    long deadline = association == null ? peerDeadline() : association.deadline();
    return deadline == Time.NEVER ? Long.MAX_VALUE : Math.max(0, deadline - (now - origin));
  }

  @Override
  public void packetTooBig(int mtu, ByteBuffer quote, long now) {
    advance(now);
    if (association != null) {
      association.connection.onPacketTooBig(mtu, copy(quote), time);
    }
  }

  @Override
  public void pathChanged(InetSocketAddress address, Encapsulation encapsulation, long now) {
    requireNonNull(encapsulation, "encapsulation");
    remoteAddress = Check.resolved("remoteAddress", address);
    // The address only binds cookies, so it stays the same.
    below = new Below(encapsulation, below.peerAddress(), below.isDtls());
    pathIsStale = association != null;
    advance(now);
    followPath();
  }

  @Override
  public void transportClosed(String reason) {
    requireNonNull(reason, "reason");
    checkNotPolling();
    pollIsDue = true;
    if (association != null) {
      association.connection.onUnderlayClosed(CloseReason.Kind.TRANSPORT_FAILED, reason);
    } else {
      endEarly(CloseReason.Kind.TRANSPORT_FAILED, reason);
    }
  }

  @Override
  public CompletableFuture<Association> opened() {
    return opened;
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return closed.copy();
  }

  @Override
  public long packetsDropped() {
    return dropped + stack.packetsDropped();
  }

  /** Any thread. During a poll there is no need: {@link #nanosUntilDue} sees what is left. */
  void signal() {
    if (!polling) {
      wakeup.run();
    }
  }

  private void advance(long now) {
    checkNotPolling();
    pollIsDue = true;
    if (started) {
      time = Math.max(time, now - origin);
      return;
    }
    started = true;
    origin = now;
    if (options.initiate() && earlyEnd == null) {
      association =
          new PolledAssociation(
              this,
              stack.connect(options.sctp(), options.localPort(), options.remotePort(), below, 0));
    }
  }

  private void checkNotPolling() {
    if (polling) {
      throw new IllegalStateException("The engine was called during its own poll");
    }
  }

  private void followPath() {
    if (pathIsStale && association != null && association.hasLeftHandshake()) {
      pathIsStale = false;
      association.connection.onPathChanged(below.encapsulation(), time);
    }
  }

  /** A poll with no connection, which has no packet to give. */
  private int awaitPeer() {
    if (opened.isDone()) {
      endEarly(CloseReason.Kind.LOCAL_ABORT, "the connect was cancelled");
    } else if (time >= peerDeadline()) {
      endEarly(CloseReason.Kind.CONNECT_TIMEOUT, "the peer did not begin an association in time");
    }
    if (earlyEnd != null && !closed.isDone()) {
      opened.completeExceptionally(new SctpException(earlyEnd));
      closed.complete(earlyEnd);
    }
    return 0;
  }

  private long peerDeadline() {
    return options.sctp().connectTimeout().toNanos();
  }

  private void endEarly(CloseReason.Kind kind, String message) {
    if (earlyEnd == null) {
      earlyEnd = new Closure(kind, message, 0);
    }
  }

  private void queueReply(ByteBuffer packet) {
    if (replies.size() < MAX_REPLIES) {
      replies.add(copy(packet));
    } else {
      dropped++;
    }
  }

  private static ByteBuffer copy(ByteBuffer packet) {
    return ByteBuffer.allocate(packet.remaining()).put(packet.duplicate()).flip();
  }
}

package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.host.AssociationHandle;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.UnreadBudget;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The user's side of a session, for any thread. It answers what must be answered at once, and posts
 * the rest to the session's {@link ChannelLayer}. Its lock orders the calls that can race with the
 * opening or the end, and no message takes it.
 */
public class SessionHandle implements DataChannelSession {
  /** A call of {@link DataChannel#kick}. */
  record Kick(Channel channel, ChannelMessage last, Duration timeout) {}

  private static final AtomicLong IDS = new AtomicLong();

  /** The loop's side. */
  public final ChannelLayer layer;

  final ChannelTable table;
  final SessionCounters counters;
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  final AtomicLong messagesDropped = new AtomicLong();

  /** Replaced at each description of the peer's. Only the first can change the role. */
  volatile SessionParameters parameters;

  /** Null until the session opens. */
  volatile @Nullable AssociationHandle association;

  volatile @Nullable Kick kick;

  /** What the program counts stays with this one, so that it can be given back after a move. */
  private volatile @Nullable AssociationHandle firstAssociation;

  /** The thread that is in {@code onUndelivered}, if any. */
  private volatile @Nullable Thread reporter;

  private final long id = IDS.incrementAndGet();
  private final Runnable wake;
  private final Object lock = new Object();
  private volatile @Nullable Object attachment;
  private volatile boolean closing;
  private volatile @Nullable CloseReason cancellation;
  private volatile boolean paused;
  private volatile @Nullable UnreadBudget unread;

  /** How many channels hold the peer's messages back, after a {@link DataChannel#reply}. */
  private int holds;

  private boolean isOverBudget;

  /** Calls made before the session opened. There are at most two for each channel. */
  private List<Runnable> early = new ArrayList<>(0);

  private @Nullable PathMtuOptions pathMtu;

  /** {@code wake} runs when the user ends the session. */
  public SessionHandle(
      SessionParameters parameters,
      DataChannelListener listener,
      SessionCounters counters,
      Runnable wake) {
    this.parameters = parameters;
    this.counters = counters;
    this.wake = wake;
    table = new ChannelTable(parameters);
    layer = new ChannelLayer(this, listener);
  }

  /** Takes what the peer's answer has settled, in place of this side's guess. */
  protected final void settle(SessionParameters answered) {
    synchronized (lock) {
      if (answered.role() != parameters.role()) {
        table.swapSides();
      }
      parameters = answered;
    }
  }

  /** Why the session was ended before it had an association, if it was. */
  public final @Nullable CloseReason cancellation() {
    return cancellation;
  }

  /** Returns the calls made so far, or null if the association comes too late or is a second. */
  final @Nullable List<Runnable> attach(AssociationHandle opened, boolean replaces) {
    synchronized (lock) {
      if (closing || (association != null && !replaces)) {
        return null;
      }
      firstAssociation = replaces ? firstAssociation : opened;
      association = opened;
      applyPause();
      if (pathMtu != null) {
        opened.setPathMtuOptions(pathMtu);
      }
      List<Runnable> calls = early;
      early = List.of();
      return calls;
    }
  }

  /** Has the loop make a call, as soon as the session is open. */
  final void post(Runnable call) {
    if (association == null) {
      synchronized (lock) {
        if (association == null) {
          early.add(call);
          return;
        }
      }
    }
    requireNonNull(association).post(call);
  }

  /** No channel can be opened from now on. */
  final void markEnded() {
    synchronized (lock) {
      closing = true;
      early = new ArrayList<>(0);
    }
  }

  public final boolean isClosing() {
    return closing;
  }

  final void setReporting(boolean reporting) {
    reporter = reporting ? Thread.currentThread() : null;
  }

  final boolean isCalledFromOnUndelivered() {
    return Thread.currentThread().equals(reporter);
  }

  /** The ids below this have a stream in both directions. */
  final int streams() {
    AssociationHandle current = association;
    return current == null
        ? ChannelTable.MAX_STREAMS
        : Math.min(current.outboundStreams(), current.inboundStreams());
  }

  @Override
  public final long id() {
    return id;
  }

  @Override
  public final @Nullable Object attachment() {
    return attachment;
  }

  @Override
  public final void setAttachment(@Nullable Object attachment) {
    this.attachment = attachment;
  }

  @Override
  public final DataChannel openChannel(String label, ChannelOptions options) {
    return openChannel(label, options, channel -> {});
  }

  /** {@code prepare} is shown the channel before it can have any event. */
  public final ChannelHandle openChannel(
      String label, ChannelOptions options, Consumer<ChannelHandle> prepare) {
    int size = label.getBytes(StandardCharsets.UTF_8).length;
    Arguments.range("the size of label", size, 0, ChannelOptions.MAX_NAME_SIZE);
    ChannelHandle channel = new ChannelHandle(this, label, options);
    prepare.accept(channel);
    synchronized (lock) {
      AssociationHandle current = association;
      if (closing || (current != null && !current.isOpen())) {
        throw new IllegalStateException("The session is closing, or has closed");
      }
      table.add(channel, options.negotiatedId().orElse(ChannelTable.ANY_ID), streams());
      if (current != null) {
        current.post(() -> layer.start(channel.channel));
      }
    }
    return channel;
  }

  @Override
  public final List<DataChannel> channels() {
    return List.copyOf(table.all());
  }

  @Override
  public final int peerMaxMessageSize() {
    return parameters.sendLimit();
  }

  @Override
  public final void pauseReceiving() {
    synchronized (lock) {
      paused = true;
      applyPause();
    }
  }

  @Override
  public final void resumeReceiving() {
    synchronized (lock) {
      if (paused) {
        paused = false;
        resumeReading();
      }
      applyPause();
    }
  }

  final boolean isPausedByUser() {
    return paused;
  }

  /** Has the loop deliver what paused channels hold. */
  final void resumeReading() {
    AssociationHandle current = association;
    if (current != null) {
      current.post(layer::resumeReading);
    }
  }

  /** The budget that all its paused and blocking channels share. Only the loop may be first. */
  final UnreadBudget unread() {
    UnreadBudget budget = unread;
    if (budget == null) {
      int most = requireNonNull(association).options().receiveWindow();
      // One channel may stay paused with most of it, so the others go on as soon as there is room.
      budget = new UnreadBudget(most, 1, this::countMemory, this::setOverBudget);
      unread = budget;
    }
    return budget;
  }

  /** What that budget may hold and not have counted yet. */
  final long uncountedUnread() {
    return unread == null ? 0 : UnreadBudget.COUNTING_STEP;
  }

  private void setOverBudget(boolean isOver) {
    synchronized (lock) {
      isOverBudget = isOver;
      applyPause();
    }
  }

  /** Says whether the channel holds the peer's messages back. */
  final void setHolding(ChannelHandle channel, boolean holding) {
    synchronized (lock) {
      if (channel.isHolding != holding) {
        channel.isHolding = holding;
        holds += holding ? 1 : -1;
        applyPause();
      }
    }
  }

  /** A kick overrides a pause, since the peer cannot finish a shutdown while its data waits. */
  final boolean isPaused() {
    synchronized (lock) {
      return kick == null && (paused || isOverBudget || (holds > 0 && !closing));
    }
  }

  private void applyPause() {
    AssociationHandle current = association;
    if (current != null && isPaused()) {
      current.pauseReceiving();
    } else if (current != null) {
      current.resumeReceiving();
    }
  }

  @Override
  public final long countMemory(long bytes) {
    AssociationHandle current = firstAssociation;
    if (current == null) {
      throw new IllegalStateException("The session has not opened");
    }
    return current.countMemory(bytes);
  }

  @Override
  public final boolean isOpen() {
    AssociationHandle current = association;
    return current != null && !closing && current.isOpen();
  }

  @Override
  public Optional<InetSocketAddress> remoteAddress() {
    return Optional.ofNullable(association).map(Association::remoteAddress);
  }

  @Override
  public final List<X509Certificate> peerCertificates() {
    AssociationHandle current = association;
    return current == null ? List.of() : current.peerCertificates();
  }

  @Override
  public final Optional<AssociationStats> stats() {
    return Optional.ofNullable(association).map(Association::stats);
  }

  @Override
  public final long messagesDropped() {
    return messagesDropped.get();
  }

  @Override
  public final void searchPathMtu() {
    Optional.ofNullable(association).ifPresent(Association::searchPathMtu);
  }

  @Override
  public final void setPathMtuOptions(PathMtuOptions options) {
    requireNonNull(options, "options");
    synchronized (lock) {
      AssociationHandle current = association;
      pathMtu = options;
      if (current != null) {
        current.setPathMtuOptions(options);
      }
    }
  }

  @Override
  public final CompletableFuture<CloseReason> close() {
    synchronized (lock) {
      if (!closing) {
        end(
            CloseReason.Kind.LOCAL_ABORT,
            "closed before the session had opened",
            current -> current.post(() -> layer.ending().close()));
      }
    }
    return closed();
  }

  final void kick(Kick first) {
    synchronized (lock) {
      if (kick == null) {
        kick = first;
        end(
            CloseReason.Kind.LOCAL_ABORT,
            "kicked before the session had opened",
            current -> current.post(() -> layer.ending().kick(first)));
      }
    }
  }

  @Override
  public final void abort(String reason) {
    abort(CloseReason.Kind.LOCAL_ABORT, requireNonNull(reason, "reason"));
  }

  /** Like {@link #abort(String)}, with the kind that the close reason will have. */
  public final void abort(CloseReason.Kind kind, String reason) {
    synchronized (lock) {
      end(kind, reason, current -> current.abort(kind, reason));
    }
  }

  private void end(CloseReason.Kind kind, String early, Consumer<AssociationHandle> ifOpen) {
    AssociationHandle current = association;
    boolean isFirst = !closing;
    closing = true;
    if (current != null) {
      ifOpen.accept(current);
      applyPause();
    } else if (isFirst) {
      cancellation = new PlainCloseReason(kind, early, 0);
    }
    wake.run(); // An association that has ended wakes nobody.
  }

  @Override
  public final CompletableFuture<CloseReason> closed() {
    return GuardedFuture.copyOf(closed);
  }

  @Override
  public String toString() {
    return "session " + id + remoteAddress().map(address -> " with " + address).orElse("");
  }
}

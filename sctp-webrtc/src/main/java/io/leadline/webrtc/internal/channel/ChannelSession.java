package io.leadline.webrtc.internal.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Hosted;
import io.leadline.sctp.internal.util.Check;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelSession;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The user's side of a session. Its {@link Dispatcher} is the event loop's side. */
public class ChannelSession implements DataChannelSession {
  private static final int MAX_STREAMS = 65_535;

  final Object lock = new Object();
  final Terms terms;
  final ChannelTable table;
  final Notices notices;
  final Closer closer;
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  private volatile @Nullable Hosted association;
  private boolean paused;
  private boolean ending;
  private @Nullable PathMtuOptions earlyPathMtu;

  /** Why the session was ended before it had an association. */
  private @Nullable String cancellation;

  public ChannelSession(Terms terms) {
    this.terms = terms;
    table = new ChannelTable(terms);
    notices = new Notices(this::requestTurn);
    closer = new Closer(this);
  }

  /** Any thread. The user has ended the session while it was still connecting. */
  protected void onCancelled(String reason) {}

  /** On the event loop. The last events come next. */
  protected void onEnding() {}

  /** Under the lock. Returns false, having aborted the association, if it comes too late. */
  final boolean attach(Hosted opened) {
    if (ending || association != null) {
      opened.abort(cancellation != null ? cancellation : "its DataChannelAdapter is in use");
      return false;
    }
    association = opened;
    notices.setByteLimit(opened.options().sendBufferLimit());
    if (paused) {
      opened.pauseReceiving();
    }
    if (earlyPathMtu != null) {
      opened.setPathMtuOptions(earlyPathMtu);
    }
    for (Channel channel : table.all()) {
      if (channel.id() >= streams()) {
        closer.close(channel);
      } else if (channel.outgoing == Channel.Outgoing.WAITING) {
        start(opened, channel);
      }
    }
    return true;
  }

  /** Under the lock. No channel can be opened from now on. */
  final void markEnding() {
    ending = true;
  }

  final boolean isFor(Association candidate) {
    return candidate.equals(association);
  }

  /** Aborts the association, if there is one. */
  final void fail(CloseReason.Kind kind, String reason) {
    Hosted current = association;
    if (current != null) {
      current.abort(kind, reason);
    }
  }

  final Hosted association() {
    Hosted current = association;
    if (current == null) {
      throw new IllegalStateException("The session has not opened");
    }
    return current;
  }

  /** The ids below this have a stream in both directions. */
  final int streams() {
    Hosted current = association;
    return current == null
        ? MAX_STREAMS
        : Math.min(current.outboundStreams(), current.inboundStreams());
  }

  @Override
  public final DataChannel openChannel(String label, ChannelOptions options) {
    int size = label.getBytes(StandardCharsets.UTF_8).length;
    Check.range("the size of label", size, 0, ChannelOptions.MAX_NAME_SIZE);
    synchronized (lock) {
      Hosted current = association;
      if (ending || (current != null && !current.isOpen())) {
        throw new IllegalStateException("The session is closing, or has closed");
      }
      String obstacle = table.obstacle(label, options);
      if (obstacle != null) {
        throw new IllegalStateException(obstacle);
      }
      Channel channel = new Channel(this, chooseId(options), label, options);
      if (current != null) {
        start(current, channel);
      }
      table.add(channel);
      return channel;
    }
  }

  private int chooseId(ChannelOptions options) {
    int streams = streams();
    int id = options.negotiatedId().orElseGet(() -> table.nextId(streams));
    if (id < 0) {
      throw new IllegalStateException("No id is free among the " + streams + " streams");
    } else if (id >= streams) {
      throw new IllegalStateException("Id " + id + " is beyond the " + streams + " streams");
    } else if (!table.isFree(id)) {
      throw new IllegalStateException("Id " + id + " is in use, or has yet to finish closing");
    }
    return id;
  }

  private void start(Hosted current, Channel channel) {
    if (channel.options().negotiatedId().isEmpty()) {
      channel.start(current, Dcep.open(channel.label(), channel.options()));
    } else {
      channel.start(current, null);
      channel.peerHasIt = true;
      notices.add(Notices.Kind.OPENED, channel);
    }
  }

  private void requestTurn() {
    Hosted current = association;
    if (current != null) {
      current.requestTurn();
    }
  }

  @Override
  public final List<DataChannel> channels() {
    synchronized (lock) {
      return List.copyOf(table.all());
    }
  }

  @Override
  public final int peerMaxMessageSize() {
    return terms.sendLimit();
  }

  @Override
  public final void pauseReceiving() {
    setPaused(true);
  }

  @Override
  public final void resumeReceiving() {
    setPaused(false);
  }

  private void setPaused(boolean pause) {
    synchronized (lock) {
      paused = pause;
      Hosted current = association;
      if (current != null && pause) {
        current.pauseReceiving();
      } else if (current != null) {
        current.resumeReceiving();
      }
    }
  }

  @Override
  public final boolean isOpen() {
    Hosted current = association;
    return current != null && current.isOpen();
  }

  @Override
  public final Optional<InetSocketAddress> remoteAddress() {
    return Optional.ofNullable(association).map(Association::remoteAddress);
  }

  @Override
  public final Optional<AssociationStats> stats() {
    return Optional.ofNullable(association).map(Association::stats);
  }

  @Override
  public final void searchPathMtu() {
    Hosted current = association;
    if (current != null) {
      current.searchPathMtu();
    }
  }

  @Override
  public final void setPathMtuOptions(PathMtuOptions options) {
    requireNonNull(options, "options");
    synchronized (lock) {
      Hosted current = association;
      if (current == null) {
        earlyPathMtu = options;
      } else {
        current.setPathMtuOptions(options);
      }
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // The session's own future follows it.
  public final CompletableFuture<CloseReason> close() {
    end("closed before the session had opened", Association::close);
    return closed();
  }

  @Override
  public final void abort(String reason) {
    end(requireNonNull(reason, "reason"), current -> current.abort(reason));
  }

  private void end(String reason, Consumer<Association> action) {
    synchronized (lock) {
      Hosted current = association;
      if (current != null) {
        action.accept(current);
      } else if (!ending) {
        cancellation = reason;
        onCancelled(reason);
      }
      ending = true;
    }
  }

  @Override
  public final CompletableFuture<CloseReason> closed() {
    return closed.copy();
  }
}

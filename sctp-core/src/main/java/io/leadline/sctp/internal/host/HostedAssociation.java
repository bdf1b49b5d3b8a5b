package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Hosted;
import io.leadline.sctp.internal.util.Check;
import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;

/** The user's side of an association. It checks calls from any thread, and passes them on. */
public abstract class HostedAssociation implements Hosted {
  private static final int MAX_STREAMS = 65_535;

  final Connection connection;
  final SendBuffer sendBuffer;
  private final CompletableFuture<CloseReason> closed;
  private final SctpOptions options;
  private final AtomicBoolean closeCalled = new AtomicBoolean();
  private final AtomicBoolean abortCalled = new AtomicBoolean();

  /** The host completes {@code closed} after the last event. */
  protected HostedAssociation(
      Connection connection,
      SendBuffer sendBuffer,
      CompletableFuture<CloseReason> closed,
      SctpOptions options) {
    this.connection = connection;
    this.sendBuffer = sendBuffer;
    this.closed = closed;
    this.options = options;
  }

  /** Any thread. Hands over a {@link Message} or a {@link Command}, unless it is too late. */
  protected abstract boolean handOver(Object item);

  /** Any thread. Whether the host takes no more turns. */
  protected abstract boolean isFinished();

  /** Any thread. See {@link AssociationStats#transport}. */
  protected abstract String transport();

  /** The time of the turn in progress. */
  protected abstract long now();

  static void release(Message message) {
    ByteBuf buffer = message.byteBuf();
    if (buffer != null) {
      buffer.release();
    }
  }

  /** Whether this side has asked for a graceful close. */
  public boolean isCloseCalled() {
    return closeCalled.get();
  }

  @Override
  public boolean send(Message message) {
    checkStream(message.stream());
    ByteBuf buffer = message.byteBuf();
    if (buffer != null) {
      buffer.retain();
    }
    boolean writable;
    try {
      writable = !isFinished() && sendBuffer.add(message.size());
    } catch (IllegalStateException e) {
      release(message);
      throw e;
    }
    if (isFinished() || !handOver(message)) {
      release(message);
      throw new IllegalStateException("The association has closed");
    }
    return writable;
  }

  @Override
  public boolean isWritable() {
    return isOpen() && sendBuffer.isBelowHighMark();
  }

  @Override
  public long bufferedAmount() {
    return isFinished() ? 0 : sendBuffer.bytes();
  }

  @Override
  public CompletableFuture<Void> flush() {
    CompletableFuture<Void> done = new CompletableFuture<>();
    submit(
        new Command(
            own -> own.flush(done),
            reason -> {
              if (reason.undeliveredMessages() == 0) {
                done.complete(null);
              } else {
                done.completeExceptionally(new SctpException(reason));
              }
            }));
    return done;
  }

  @Override
  public CompletableFuture<Void> resetStreams(int... streams) {
    int[] copy = streams.clone();
    for (int stream : copy) {
      checkStream(stream);
    }
    return request((own, done) -> own.resetStreams(copy, done));
  }

  @Override
  public CompletableFuture<Void> addStreams(int count) {
    Check.range("count", count, 1, MAX_STREAMS - outboundStreams());
    return request((own, done) -> own.addStreams(count, done));
  }

  @Override
  public void setStreamWeight(int stream, int weight) {
    checkStream(stream);
    Check.range("weight", weight, 1, 65_535);
    if (options.scheduler() != SctpOptions.Scheduler.WEIGHTED_FAIR) {
      throw new IllegalStateException("Weights need the WEIGHTED_FAIR scheduler");
    }
    submit(new Command(own -> own.setStreamWeight(stream, weight)));
  }

  @Override
  public void setPrimaryPath(InetAddress address) {
    if (stats().paths().stream().noneMatch(path -> path.address().equals(address))) {
      throw new IllegalArgumentException("address " + address + " is not a path to the peer");
    }
    submit(new Command(own -> own.setPrimaryPath(address)));
  }

  @Override
  public void searchPathMtu() {
    submit(new Command(own -> own.searchPathMtu(now())));
  }

  @Override
  public void setPathMtuOptions(PathMtuOptions search) {
    requireNonNull(search, "options");
    submit(new Command(own -> own.setPathMtuOptions(search, now())));
  }

  @Override
  public CompletableFuture<CloseReason> close() {
    if (closeCalled.compareAndSet(false, true)) {
      submit(new Command(own -> own.shutdown(now())));
    }
    return closed();
  }

  @Override
  public void abort(String reason) {
    abort(CloseReason.Kind.LOCAL_ABORT, requireNonNull(reason, "reason"));
  }

  @Override
  public void abort(CloseReason.Kind kind, String reason) {
    if (abortCalled.compareAndSet(false, true)) {
      submit(new Command(own -> own.abort(kind, reason)));
    }
  }

  @Override
  public SctpOptions options() {
    return options;
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    // A copy, so that one caller's time-out or cancellation does not reach the others.
    return closed.copy();
  }

  @Override
  public boolean isOpen() {
    return !closeCalled.get() && !abortCalled.get() && !isFinished() && connection.isOpen();
  }

  @Override
  public int mps() {
    return connection.mps();
  }

  @Override
  public int outboundStreams() {
    return connection.outboundStreams();
  }

  @Override
  public int inboundStreams() {
    return connection.inboundStreams();
  }

  @Override
  public AssociationStats stats() {
    return connection.stats(transport());
  }

  @Override
  public String toString() {
    return "SCTP port " + localPort() + " to " + remotePort() + " at " + remoteAddress();
  }

  private void checkStream(int stream) {
    Check.range("stream", stream, 0, outboundStreams() - 1);
  }

  private CompletableFuture<Void> request(BiConsumer<Connection, CompletableFuture<Void>> action) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    submit(
        new Command(
            own -> action.accept(own, done),
            reason -> done.completeExceptionally(new SctpException(reason))));
    return done;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither stage can fail.
  private void submit(Command command) {
    if (!handOver(command)) {
      closed.thenAccept(command.tooLate());
    }
  }
}

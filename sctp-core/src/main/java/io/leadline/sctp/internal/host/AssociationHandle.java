package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.rx.WindowSize;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.GuardedFuture;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/**
 * The user's side of an association. It checks calls from any thread, and posts them to its host.
 * The methods beyond {@link Association} are for protocols that this library layers on it.
 */
public final class AssociationHandle implements Association {

  private static final int MAX_STREAMS = 65_535;
  private static final String CLOSED = "The association has closed";

  private final AssociationHost host;
  private final Connection connection;
  private final SendBuffer sendBuffer;
  private final SctpOptions options;
  private final AtomicBoolean closeCalled = new AtomicBoolean();
  private final AtomicBoolean abortCalled = new AtomicBoolean();

  AssociationHandle(AssociationHost host, SctpOptions options) {
    this.host = host;
    this.connection = host.connection;
    this.sendBuffer = host.sendBuffer;
    this.options = options;
  }

  /** The chain that this library's DTLS has authenticated, if any. */
  public List<X509Certificate> peerCertificates() {
    return host.path.peerCertificates();
  }

  @Override
  public int localPort() {
    return connection.localPort();
  }

  @Override
  public int remotePort() {
    return connection.peerPort();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return host.path.remoteAddress(0);
  }

  @Override
  public InetSocketAddress localAddress() {
    return host.path.localAddress(0);
  }

  @Override
  public void pauseReceiving() {
    connection.events.setPaused(true);
  }

  @Override
  public void resumeReceiving() {
    connection.events.setPaused(false);
    host.mailbox.ring();
  }

  @Override
  public long countMemory(long bytes) {
    return host.account == null ? Long.MAX_VALUE : host.account.keep(bytes);
  }

  /** For the association's own thread only. */
  public AssociationHost host() {
    return host;
  }

  public SendBuffer sendBuffer() {
    return sendBuffer;
  }

  /** Runs a call in a later turn, in order with the messages, unless the association ends first. */
  public void post(Runnable call) {
    submit(new Command(call));
  }

  /**
   * Counts a message of the {@link UpperLayer}, and has {@code take} run in its place among the
   * calls, even if the association ends first. That passes the message to {@link
   * AssociationHost#queue} or {@link AssociationHost#discard}.
   *
   * @return false if the association has ended, and {@code take} will not run
   */
  public boolean post(Message message, Runnable take) {
    sendBuffer.add(message);
    return host.mailbox.post(take);
  }

  /** Whether this side has asked for a graceful close. */
  public boolean isCloseCalled() {
    return closeCalled.get();
  }

  @Override
  public boolean send(Message message) {
    checkStream(message.stream());
    // A message sent from onUndelivered during a close would come straight back, without end.
    boolean bounces = connection.events.isHandingBack() && !connection.isOpen();
    if (bounces || host.isFinished()) {
      throw new IllegalStateException(CLOSED);
    }
    sendBuffer.checkRoom();
    boolean writable = sendBuffer.add(message.retain());
    if (!host.mailbox.post(message)) {
      message.release();
      throw new IllegalStateException(CLOSED);
    }
    return writable;
  }

  @Override
  public boolean isWritable() {
    return isOpen() && sendBuffer.isBelowHighMark();
  }

  @Override
  public long bufferedAmount() {
    return host.isFinished() ? 0 : sendBuffer.bytes();
  }

  @Override
  public void setBufferMarks(int low, int high) {
    Arguments.range("high", high, 1, options.sendBufferLimit());
    Arguments.range("low", low, 0, high - 1);
    sendBuffer.setMarks(low, high);
    host.mailbox.ring();
  }

  @Override
  public int setReceiveWindow(int bytes) {
    Arguments.range("bytes", bytes, 1, 1 << 30);
    int limit = Math.max(bytes, WindowSize.initial(options.receiveWindow()));
    post(() -> connection.user.setReceiveWindow(limit));
    return limit;
  }

  @Override
  public CompletableFuture<Void> flush() {
    CompletableFuture<Void> done = new GuardedFuture<>();
    submit(
        new Command(
            () -> connection.user.flush(done),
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
    return request(done -> connection.user.resetStreams(copy, done));
  }

  @Override
  public CompletableFuture<Void> addStreams(int count) {
    int room = MAX_STREAMS - outboundStreams();
    if (room == 0) {
      throw new IllegalArgumentException("The association already has all 65,535 outgoing streams");
    }
    Arguments.range("count", count, 1, room);
    return request(done -> connection.user.addStreams(count, done));
  }

  @Override
  public void setStreamWeight(int stream, int weight) {
    checkStream(stream);
    Arguments.range("weight", weight, 1, 65_535);
    if (options.scheduler() != SctpOptions.Scheduler.WEIGHTED_FAIR) {
      throw new IllegalStateException("Weights need the WEIGHTED_FAIR scheduler");
    }
    post(() -> connection.user.setStreamWeight(stream, weight));
  }

  @Override
  public void setPrimaryPath(InetAddress address) {
    if (stats().paths().stream().noneMatch(path -> path.address().equals(address))) {
      throw new IllegalArgumentException("address " + address + " is not a path to the peer");
    }
    post(() -> connection.user.setPrimaryPath(address));
  }

  @Override
  public void setDscp(int dscp) {
    Arguments.dscp(dscp);
    if (!host.marksDscp) {
      throw new UnsupportedOperationException("This transport cannot set the DSCP");
    }
    post(() -> host.mark(dscp));
  }

  @Override
  public void setNoDelay(boolean noDelay) {
    post(() -> host.setNoDelay(noDelay));
  }

  @Override
  public void searchPathMtu() {
    post(() -> connection.user.searchPathMtu(host.now));
  }

  @Override
  public void setPathMtuOptions(PathMtuOptions search) {
    requireNonNull(search, "options");
    post(() -> connection.user.setPathMtuOptions(search, host.now));
  }

  @Override
  public CompletableFuture<CloseReason> close() {
    if (closeCalled.compareAndSet(false, true)) {
      post(() -> connection.user.shutdown(host.now));
    }
    return closed();
  }

  @Override
  public void abort(String reason) {
    abort(CloseReason.Kind.LOCAL_ABORT, requireNonNull(reason, "reason"));
  }

  /** Like {@link #abort(String)}, with the kind that the close reason will have. */
  public void abort(CloseReason.Kind kind, String reason) {
    if (abortCalled.compareAndSet(false, true)) {
      post(() -> connection.abort(kind, reason));
    }
  }

  public SctpOptions options() {
    return options;
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return GuardedFuture.copyOf(host.closed);
  }

  @Override
  public boolean isOpen() {
    return !closeCalled.get() && !abortCalled.get() && !host.isFinished() && connection.isOpen();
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
    return connection.stats(host.path.description());
  }

  @Override
  public String toString() {
    return "SCTP port " + localPort() + " to " + remotePort() + " at " + remoteAddress();
  }

  private void checkStream(int stream) {
    Arguments.range("stream", stream, 0, outboundStreams() - 1);
  }

  private CompletableFuture<Void> request(Consumer<CompletableFuture<Void>> action) {
    CompletableFuture<Void> done = new GuardedFuture<>();
    submit(
        new Command(
            () -> action.accept(done),
            reason -> done.completeExceptionally(new SctpException(reason))));
    return done;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither stage can fail.
  private void submit(Command command) {
    if (!host.mailbox.post(command)) {
      host.closed.thenAccept(command.tooLate());
    }
  }
}

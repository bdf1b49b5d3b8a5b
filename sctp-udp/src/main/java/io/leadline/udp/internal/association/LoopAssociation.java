package io.leadline.udp.internal.association;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PmtudOptions;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Hosted;
import io.leadline.udp.internal.Arguments;
import io.netty.buffer.ByteBuf;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;

/** The user's side of an association. It checks calls from any thread, and passes them on. */
public final class LoopAssociation implements Hosted {
  private static final int MAX_STREAMS = 65_535;

  private final AssociationDriver driver;
  private final SctpOptions options;
  private final AtomicBoolean closeCalled = new AtomicBoolean();
  private final AtomicBoolean abortCalled = new AtomicBoolean();

  LoopAssociation(AssociationDriver driver, SctpOptions options) {
    this.driver = driver;
    this.options = options;
  }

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

  /** See {@link Link#peerCertificates}. */
  public List<X509Certificate> peerCertificates() {
    return driver.link.peerCertificates();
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
      writable = !driver.isFinished() && driver.sendBuffer.add(message.size());
    } catch (IllegalStateException e) {
      release(message);
      throw e;
    }
    if (driver.isFinished() || !driver.submit(message)) {
      release(message);
      throw new IllegalStateException("The association has closed");
    }
    return writable;
  }

  @Override
  public boolean isWritable() {
    return isOpen() && driver.sendBuffer.isBelowHighMark();
  }

  @Override
  public long bufferedAmount() {
    return driver.isFinished() ? 0 : driver.sendBuffer.bytes();
  }

  @Override
  public CompletableFuture<Void> flush() {
    CompletableFuture<Void> done = new CompletableFuture<>();
    submit(
        new Command(
            connection -> connection.flush(done),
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
  public void pauseReceiving() {
    driver.setPaused(true);
  }

  @Override
  public void resumeReceiving() {
    driver.setPaused(false);
  }

  @Override
  public CompletableFuture<Void> resetStreams(int... streams) {
    int[] copy = streams.clone();
    for (int stream : copy) {
      checkStream(stream);
    }
    return request((connection, done) -> connection.resetStreams(copy, done));
  }

  @Override
  public CompletableFuture<Void> addStreams(int count) {
    Arguments.range("count", count, 1, MAX_STREAMS - outboundStreams());
    return request((connection, done) -> connection.addStreams(count, done));
  }

  @Override
  public void setStreamWeight(int stream, int weight) {
    checkStream(stream);
    Arguments.range("weight", weight, 1, 65_535);
    if (options.scheduler() != SctpOptions.Scheduler.WEIGHTED_FAIR) {
      throw new IllegalStateException("Weights need the WEIGHTED_FAIR scheduler");
    }
    submit(new Command(connection -> connection.setStreamWeight(stream, weight)));
  }

  @Override
  public void setPrimaryPath(InetAddress address) {
    if (stats().paths().stream().noneMatch(path -> path.address().equals(address))) {
      throw new IllegalArgumentException("address " + address + " is not a path to the peer");
    }
    submit(new Command(connection -> connection.setPrimaryPath(address)));
  }

  @Override
  public void searchPathMtu() {
    submit(new Command(connection -> connection.searchPathMtu(driver.now())));
  }

  @Override
  public void setPathMtuOptions(PmtudOptions search) {
    requireNonNull(search, "options");
    submit(new Command(connection -> connection.setPathMtuOptions(search, driver.now())));
  }

  @Override
  public CompletableFuture<CloseReason> close() {
    if (closeCalled.compareAndSet(false, true)) {
      submit(new Command(connection -> connection.shutdown(driver.now())));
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
      submit(new Command(connection -> connection.abort(kind, reason)));
    }
  }

  @Override
  public SctpOptions options() {
    return options;
  }

  @Override
  public void observe(Observer observer) {
    driver.observe(observer);
  }

  @Override
  public void requestTurn() {
    driver.requestTurn();
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    // A copy, so that one caller's time-out or cancellation does not reach the others.
    return driver.closed.copy();
  }

  @Override
  public boolean isOpen() {
    return !closeCalled.get()
        && !abortCalled.get()
        && !driver.isFinished()
        && driver.connection.isOpen();
  }

  @Override
  public int mps() {
    return driver.connection.mps();
  }

  @Override
  public int outboundStreams() {
    return driver.connection.outboundStreams();
  }

  @Override
  public int inboundStreams() {
    return driver.connection.inboundStreams();
  }

  @Override
  public int localPort() {
    return driver.link.localPort();
  }

  @Override
  public int remotePort() {
    return driver.link.remotePort();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return driver.link.remoteAddress();
  }

  @Override
  public AssociationStats stats() {
    return driver.connection.stats(driver.link.transport());
  }

  @Override
  public String toString() {
    return "SCTP port " + localPort() + " to " + remotePort() + " at " + remoteAddress();
  }

  private void checkStream(int stream) {
    Arguments.range("stream", stream, 0, outboundStreams() - 1);
  }

  private CompletableFuture<Void> request(BiConsumer<Connection, CompletableFuture<Void>> action) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    submit(
        new Command(
            connection -> action.accept(connection, done),
            reason -> done.completeExceptionally(new SctpException(reason))));
    return done;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Neither stage can fail.
  private void submit(Command command) {
    if (!driver.submit(command)) {
      driver.closed.thenAccept(command.tooLate());
    }
  }
}

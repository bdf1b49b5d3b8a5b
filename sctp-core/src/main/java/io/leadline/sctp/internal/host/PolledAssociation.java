package io.leadline.sctp.internal.host;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.Connection;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The association of an {@link Engine}, and its turns. The core cannot tell threads apart, so every
 * call goes through the mailbox, a callback's too.
 */
final class PolledAssociation extends HostedAssociation {
  /** Callbacks can go on causing callbacks; after this many rounds the caller gets a say. */
  private static final int ROUNDS_PER_POLL = 4;

  private final Engine engine;
  private final Mailbox mailbox;
  private final Callbacks callbacks;
  private final Consumer<Object> apply = this::apply;
  private @Nullable Observer observer;
  private volatile boolean finished;

  PolledAssociation(Engine engine, Connection connection) {
    super(connection, new SendBuffer(engine.options.sctp()), engine.closed, engine.options.sctp());
    this.engine = engine;
    mailbox = new Mailbox(engine::signal);
    callbacks = new Callbacks(() -> engine.time, connection, () -> engine.listener, engine.opened);
    connection.setDrain(sendBuffer);
  }

  boolean hasLeftHandshake() {
    return callbacks.hasOpened() || connection.isOpen();
  }

  /** Returns the length of the packet written at the buffer's position, or 0. */
  int poll(ByteBuffer out) {
    for (int round = 0; round < ROUNDS_PER_POLL && !finished; round++) {
      if (callbacks.ending() == null) {
        runEvents();
      }
      int length = connection.pollPacket(out, engine.time);
      if (length > 0) {
        return length;
      }
      endTurn();
      if (!hasWork()) {
        break;
      }
    }
    return 0;
  }

  long deadline() {
    return hasWork() ? 0 : connection.nextDeadline();
  }

  private boolean hasWork() {
    return connection.hasEvents() || mailbox.isSignalled();
  }

  private void runEvents() {
    if (engine.opened.isCompletedExceptionally()) {
      connection.abort(CloseReason.Kind.LOCAL_ABORT, "the connect was cancelled");
    }
    mailbox.drain(apply);
    connection.runTimers(engine.time);
    connection.dispatch(this, callbacks);
    // So that an answer shares its packet with the acknowledgement.
    if (callbacks.ending() == null) {
      mailbox.drain(apply);
    }
  }

  private void endTurn() {
    if (sendBuffer.settle() && isOpen()) {
      callbacks.onWritable(this);
    }
    if (observer != null) {
      observer.afterTurn();
    }
    CloseReason ending = callbacks.ending();
    if (ending != null) {
      finished = true;
      engine.closed.complete(callbacks.finish(this, ending, mailbox.seal()));
    }
  }

  private void apply(Object item) {
    if (item instanceof Message message) {
      connection.send(message, engine.time);
    } else {
      ((Command) item).action().accept(connection);
    }
  }

  @Override
  protected boolean handOver(Object item) {
    if (item instanceof Message && callbacks.isReportingUndelivered() && !connection.isOpen()) {
      // It would come straight back, and a listener that sends again would never stop.
      return false;
    }
    return mailbox.post(item);
  }

  @Override
  public void pauseReceiving() {
    connection.setPaused(true);
  }

  @Override
  public void resumeReceiving() {
    connection.setPaused(false);
    mailbox.ring();
  }

  @Override
  public void observe(Observer newObserver) {
    observer = newObserver;
    connection.setDrain(sendBuffer.andThen(newObserver));
  }

  @Override
  public void requestTurn() {
    mailbox.ring();
  }

  @Override
  public int localPort() {
    return engine.options.localPort();
  }

  @Override
  public int remotePort() {
    return engine.options.remotePort();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return engine.remoteAddress;
  }

  @Override
  protected boolean isFinished() {
    return finished;
  }

  @Override
  protected String transport() {
    return "engine";
  }

  @Override
  protected long now() {
    return engine.time;
  }
}

package io.leadline.udp;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.Queue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;

/** A listener that keeps what it is told, for a test's thread to wait on. */
class Recorder implements AssociationListener {
  /** Long enough for a loaded machine. Only a failing test waits this long. */
  static final long PATIENCE_SECONDS = 30;

  final CompletableFuture<Association> opened = new CompletableFuture<>();
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  final CompletableFuture<Void> writable = new CompletableFuture<>();
  final BlockingQueue<Message> messages = new LinkedBlockingQueue<>();
  final Queue<Message> undelivered = new ConcurrentLinkedQueue<>();
  final Queue<String> events = new ConcurrentLinkedQueue<>();

  static <T> T await(Future<T> future) {
    try {
      return future.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      throw new UndeclaredThrowableException(e);
    }
  }

  static void awaitTrue(BooleanSupplier condition) throws InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - deadline).as("time past the deadline").isNegative();
      Thread.sleep(2);
    }
  }

  /** The reason that a future fails with. */
  static CloseReason failureOf(CompletableFuture<?> future) {
    Throwable failure = await(future.handle((value, thrown) -> thrown));
    assertThat(failure).isInstanceOf(SctpException.class);
    return ((SctpException) failure).reason();
  }

  Message next() throws InterruptedException {
    Message message = messages.poll(PATIENCE_SECONDS, TimeUnit.SECONDS);
    assertThat(message).as("the next message").isNotNull();
    return message;
  }

  /** Runs at the end of each callback, with its name. */
  void after(String event, Association association) {}

  @Override
  public void onOpen(Association association) {
    events.add("open");
    after("open", association);
    opened.complete(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    events.add("message");
    messages.add(message);
    after("message", association);
  }

  @Override
  public void onWritable(Association association) {
    events.add("writable");
    writable.complete(null);
    after("writable", association);
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    events.add("mtu");
    after("mtu", association);
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    events.add("undelivered");
    undelivered.add(message);
    after("undelivered", association);
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    events.add("close");
    closed.complete(reason);
    after("close", association);
  }
}

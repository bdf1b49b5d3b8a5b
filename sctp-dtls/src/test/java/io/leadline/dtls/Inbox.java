package io.leadline.dtls;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A listener that keeps what it is told, for a test's thread to wait on. */
class Inbox implements AssociationListener {
  final CompletableFuture<Association> opened = new CompletableFuture<>();
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  final BlockingQueue<Message> messages = new LinkedBlockingQueue<>();

  Message next() {
    try {
      return requireNonNull(messages.poll(Fixture.PATIENCE_SECONDS, TimeUnit.SECONDS), "a message");
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  @Override
  public void onOpen(Association association) {
    opened.complete(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    messages.add(message);
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    closed.complete(reason);
  }
}

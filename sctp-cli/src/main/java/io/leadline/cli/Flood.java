package io.leadline.cli;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import java.time.Duration;

/** Keeps the send buffer full of one message, from the event loop, until stopped. */
final class Flood implements AssociationListener {
  private final Message message;
  private volatile long startedAt;
  private boolean stopped;

  Flood(Message message) {
    this.message = message;
  }

  /** The time since the association opened. */
  Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - startedAt);
  }

  /** No message is sent after this returns. */
  synchronized void stop() {
    stopped = true;
  }

  @Override
  public void onOpen(Association association) {
    startedAt = System.nanoTime();
    if (message.stream() < association.outboundStreams()) {
      onWritable(association);
    }
  }

  @Override
  public synchronized void onWritable(Association association) {
    boolean room = !stopped;
    while (room && association.isOpen()) {
      room = association.send(message);
    }
  }

  @Override
  public void onMessage(Association association, Message reply) {
    // An echo server's replies are dropped: only what the peer acknowledges is measured.
  }
}

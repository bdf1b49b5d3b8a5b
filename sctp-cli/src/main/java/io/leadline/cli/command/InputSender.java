package io.leadline.cli.command;

import io.leadline.cli.client.Conversation;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;

/** Sends a stream's bytes as messages, and stops reading while the send buffer is full. */
final class InputSender {
  private final InputStream in;
  private final int size;
  private final Semaphore wakeUps = new Semaphore(0);
  private boolean stopped;

  InputSender(InputStream in, int size) {
    // Its read waits for some input, and then takes as much more as is ready.
    this.in = new BufferedInputStream(in, 1);
    this.size = size;
  }

  /** Completes at the end of input, or fails if some that was read could not be sent. */
  @SuppressWarnings("FutureReturnValueIgnored") // A wake cannot fail.
  CompletableFuture<Void> start(Conversation conversation) {
    conversation.closed().thenRun(this::wake);
    return Futures.background("stdin", () -> run(conversation));
  }

  /** The association has become writable, or has closed. */
  void wake() {
    wakeUps.release();
  }

  /** No message is sent after this returns. */
  synchronized void stop() {
    stopped = true;
  }

  private void run(Conversation conversation) {
    byte[] buffer = new byte[size];
    try {
      for (int length = in.read(buffer); length > 0; length = in.read(buffer)) {
        if (!send(conversation, Arrays.copyOf(buffer, length))) {
          wakeUps.acquireUninterruptibly();
        }
      }
    } catch (IOException e) {
      throw new Failure("cannot read standard input", e);
    }
  }

  private synchronized boolean send(Conversation conversation, byte[] payload) {
    String tooLate = "the association closed before all input was sent";
    if (stopped || !conversation.isOpen()) {
      throw new Failure(tooLate);
    }
    try {
      return conversation.sender(payload).getAsBoolean();
    } catch (IllegalStateException closedJustNow) {
      throw new Failure(tooLate);
    }
  }
}

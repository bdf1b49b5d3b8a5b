package io.leadline.interop.soak;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;

/** One association with an echo server: it sends, checks each echo, and ends as it was told to. */
final class Visit implements AssociationListener {
  enum Ending {
    /** Shuts down once every echo is back. */
    AFTER_THE_ECHOES,
    /** Shuts down with its messages still on their way. */
    WHILE_SENDING,
    /** Aborts at the first echo. */
    ABORT
  }

  private static final int STREAMS = 3;

  /** Gives the bytes that came back, or fails if anything was wrong. */
  final CompletableFuture<Long> done = new CompletableFuture<>();

  private final Ending ending;
  private final byte[][] payloads;
  private final int[] nextOnStream = {0, 1, 2};
  private int echoes;
  private long bytes;

  Visit(SplittableRandom random, int largestMessage) {
    ending = Ending.values()[random.nextInt(Ending.values().length)];
    payloads = new byte[1 + random.nextInt(8)][];
    for (int i = 0; i < payloads.length; i++) {
      payloads[i] = new byte[1 + random.nextInt(largestMessage >> random.nextInt(8))];
      random.nextBytes(payloads[i]);
    }
  }

  @Override
  public void onOpen(Association association) {
    for (int i = 0; i < payloads.length; i++) {
      association.send(Message.wrap(payloads[i]).withStream(i % STREAMS).withPpid(i));
    }
    if (ending == Ending.WHILE_SENDING) {
      association.close();
    }
  }

  @Override
  public void onMessage(Association association, Message message) {
    int expected = nextOnStream[message.stream()];
    nextOnStream[message.stream()] += STREAMS;
    if (message.ppid() != expected || !Arrays.equals(message.bytes(), payloads[expected])) {
      done.completeExceptionally(new AssertionError("a wrong echo: " + message));
    }
    bytes += message.size();
    if (ending == Ending.ABORT) {
      association.abort("enough");
    } else if (++echoes == payloads.length) {
      association.close();
    }
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    if (ending == Ending.ABORT
        ? reason.kind() == CloseReason.Kind.LOCAL_ABORT
        : reason.isGraceful() && (ending == Ending.WHILE_SENDING || echoes == payloads.length)) {
      done.complete(bytes);
    } else {
      done.completeExceptionally(new AssertionError(ending + " ended with " + reason));
    }
  }
}

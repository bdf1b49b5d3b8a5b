package io.leadline.sctp.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Message;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** Checks what one node has received against what the other sent with {@link Node#numbered}. */
public final class Delivery {
  private Delivery() {}

  /** Every message arrived exactly once, intact, and in order if it was ordered. */
  public static void assertComplete(Node sender, Node receiver) {
    assertConsistent(sender, receiver);
    assertThat(receiver.received.size()).as("messages received").isEqualTo(sender.sent.size());
  }

  /** The same, except that a message may be missing if its sender was told so. */
  public static void assertNothingLostSilently(Node sender, Node receiver) {
    BitSet settled = assertConsistent(sender, receiver);
    BitSet reported = new BitSet();
    for (Message message : sender.undelivered) {
      assertThat(reported.get(message.ppid())).as("reported twice").isFalse();
      reported.set(message.ppid());
    }
    settled.or(reported);
    assertThat(settled.nextClearBit(0))
        .as("first message lost silently")
        .isEqualTo(sender.sent.size());
  }

  /** What did arrive came once, intact and in order. Returns the numbers of those messages. */
  public static BitSet assertConsistent(Node sender, Node receiver) {
    BitSet seen = new BitSet();
    Map<Integer, Integer> lastOrdered = new HashMap<>();
    for (Message got : receiver.received) {
      int number = got.ppid();
      Message sent = sender.sent.get(number);
      if (seen.get(number)
          || got.stream() != sent.stream()
          || got.isUnordered() != sent.isUnordered()
          || !Arrays.equals(got.bytes(), sent.bytes())) {
        throw new AssertionError("message " + number + " is repeated or damaged: " + got);
      }
      seen.set(number);
      Integer previous = got.isUnordered() ? null : lastOrdered.put(got.stream(), number);
      if (previous != null && previous > number) {
        throw new AssertionError("message " + number + " came after " + previous);
      }
    }
    return seen;
  }
}

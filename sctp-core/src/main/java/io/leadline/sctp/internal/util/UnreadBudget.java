package io.leadline.sctp.internal.util;

import java.util.function.Consumer;
import java.util.function.LongUnaryOperator;

/**
 * Counts the messages that wait for a program to read them against the endpoint's memory, and holds
 * the peer back when they reach a limit. Any thread may use it.
 */
public class UnreadBudget {
  /** What a message takes besides its payload, so that tiny ones are bounded too. */
  public static final int MESSAGE_OVERHEAD = 96;

  /** The endpoint is told of a change once it is this large, since all threads share its count. */
  public static final int COUNTING_STEP = 4096;

  private final long most;
  private final double resumeAt;
  private final LongUnaryOperator countMemory;
  private final Consumer<Boolean> setPaused;
  private long bytes;
  private long unsent;
  private long counted;
  private long limit;
  private boolean paused;

  /**
   * Creates a budget of {@code most} bytes, or less when memory is short.
   *
   * @param resumeAt the share of the limit below which a pause ends
   * @param countMemory see {@link io.leadline.sctp.Association#countMemory}
   */
  public UnreadBudget(
      long most, double resumeAt, LongUnaryOperator countMemory, Consumer<Boolean> setPaused) {
    this.most = most;
    this.resumeAt = resumeAt;
    this.countMemory = countMemory;
    this.setPaused = setPaused;
  }

  public void add(int messageSize) {
    change(messageSize + MESSAGE_OVERHEAD);
  }

  public void remove(int messageSize) {
    change(-messageSize - MESSAGE_OVERHEAD);
  }

  /** Counts bytes that wait to be sent, which hold nobody back. A negative amount takes away. */
  public synchronized void changeUnsent(long more) {
    unsent += more;
    change(0);
  }

  /** Counts unread bytes, with their overhead. A negative amount takes away. */
  public synchronized void change(long more) {
    bytes += more;
    long held = bytes + unsent;
    if (held == 0 ? counted != 0 : Math.abs(held - counted) >= Math.min(COUNTING_STEP, limit)) {
      limit = Math.min(most, countMemory.applyAsLong(held - counted));
      counted = held;
    }
    boolean pause = bytes > 0 && bytes >= (paused ? limit * resumeAt : limit);
    if (pause != paused) {
      paused = pause;
      setPaused.accept(pause);
    }
  }
}

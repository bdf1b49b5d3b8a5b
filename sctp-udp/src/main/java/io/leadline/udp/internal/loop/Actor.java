package io.leadline.udp.internal.loop;

/** Something that takes turns on an event loop, when scheduled and at its deadline. */
public abstract class Actor {
  static final int NOT_IN_HEAP = -1;

  /** The deadline that was last asked for. */
  long deadline = Long.MAX_VALUE;

  int heapIndex = NOT_IN_HEAP;
  boolean scheduled;

  /**
   * Does a bounded amount of work. An actor with more to do schedules itself again. A deadline that
   * has come is cleared by then.
   *
   * @return the bytes that it sent
   */
  protected abstract int takeTurn();
}

package io.leadline.udp.internal.loop;

import io.leadline.sctp.internal.datagram.StateMachine;
import org.jspecify.annotations.Nullable;

/**
 * Gives a state machine its turns on an event loop. It is also the machine's {@code wake} action.
 */
public final class Driver implements Runnable {
  static final int NOT_IN_HEAP = -1;

  // The loop keeps these here, so that scheduling needs no look-up and allocates nothing.
  long deadline = Long.MAX_VALUE;
  int heapIndex = NOT_IN_HEAP;
  boolean scheduled;

  private final EventLoop loop;
  private @Nullable StateMachine machine;

  public Driver(EventLoop loop) {
    this.loop = loop;
  }

  /** Any thread. Sets the machine, once, and gives it its first turn. */
  public void drive(StateMachine driven) {
    machine = driven;
    run();
  }

  /** Any thread. Asks for a turn. Any number of calls before it lead to one. */
  @Override
  public void run() {
    if (loop.isCurrent()) {
      loop.schedule(this);
    } else {
      loop.execute(this);
    }
  }

  /** Lets the machine do a bounded amount of work, and returns the bytes that it sent. */
  int takeTurn() {
    if (machine == null) {
      return 0;
    }
    machine.advance(loop.readClock());
    int sent = machine.transmit(loop.readClock());
    long next = machine.deadline();
    if (next == 0) {
      loop.schedule(this);
    } else if (next == Long.MAX_VALUE) {
      loop.deadlines.remove(this);
    } else {
      loop.deadlines.set(this, next);
    }
    return sent;
  }
}

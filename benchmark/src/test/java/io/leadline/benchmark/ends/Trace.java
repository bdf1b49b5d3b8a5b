package io.leadline.benchmark.ends;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** Plays a recorded link: the times at which it may carry 1,500 bytes. At their end they repeat. */
public final class Trace {
  private static final int SLOT = 1500;

  private final long[] times;

  /** The first slot that has room, and how much of it is taken. */
  private long slot;

  private int taken;

  Trace(long... times) {
    this.times = times;
  }

  /**
   * Reads a file in Mahimahi's format.
   *
   * @throws IllegalArgumentException if it is not one
   */
  public static Trace read(Path file) {
    try {
      long[] times =
          Arrays.stream(Files.readString(file).strip().split("\\s+"))
              .mapToLong(millis -> Long.parseLong(millis) * 1_000_000)
              .sorted()
              .toArray();
      if (times[0] >= 0 && times[times.length - 1] > 0) {
        return new Trace(times);
      }
    } catch (IOException | NumberFormatException e) {
      throw new IllegalArgumentException("cannot read the trace " + file + ": " + e, e);
    }
    throw new IllegalArgumentException(file + " must have a time in milliseconds on each line");
  }

  /** Its mean rate. */
  public double megabits() {
    return 8e3 * SLOT * times.length / times[times.length - 1];
  }

  /** The bytes that it could have carried by this time. */
  long capacity(long now) {
    long period = times[times.length - 1];
    long within = Arrays.stream(times).filter(time -> time < now % period).count();
    return SLOT * (now / period * times.length + within);
  }

  /** Returns when a packet that comes now has passed, after all earlier ones. */
  long carry(int bytes, long now) {
    for (; timeOf(slot) < now; slot++) {
      taken = 0;
    }
    slot += (taken + bytes - 1) / SLOT;
    taken = (taken + bytes - 1) % SLOT + 1;
    return timeOf(slot);
  }

  private long timeOf(long index) {
    return index / times.length * times[times.length - 1] + times[(int) (index % times.length)];
  }
}

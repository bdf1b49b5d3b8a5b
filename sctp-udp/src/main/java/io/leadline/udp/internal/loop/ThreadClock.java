package io.leadline.udp.internal.loop;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * Tells a thread that is blocked or busy from one that waits for a processor. Java calls a thread
 * runnable both then and in a blocking system call, so this asks Linux. Elsewhere all time counts.
 */
final class ThreadClock {
  static final ThreadClock UNKNOWN = new ThreadClock(null);

  /** The unit of the times in the file, which is USER_HZ. */
  private static final long NANOS_PER_TICK = 10_000_000;

  // Fields of proc_pid_stat(5), counted from the one after the thread's name.
  private static final int STATE = 0;
  private static final int USER_TIME = 11;
  private static final int SYSTEM_TIME = 12;

  private final @Nullable Path stat;

  /** The processor time at the last reading, or -1. */
  private long used = -1;

  ThreadClock(@Nullable Path stat) {
    this.stat = stat;
  }

  static ThreadClock ofCurrentThread() {
    try {
      return new ThreadClock(Path.of("/proc/thread-self/stat").toRealPath());
    } catch (IOException | SecurityException notLinux) {
      return UNKNOWN;
    }
  }

  /** The next reading does not follow on from the last. */
  void reset() {
    used = -1;
  }

  /**
   * Of the nanoseconds since the last reading, returns all if the thread is blocked, and otherwise
   * those in which it ran. It errs low at the first reading.
   */
  long unstarvedPartOf(long elapsed) {
    if (stat == null) {
      return elapsed;
    }
    try {
      String line = Files.readString(stat, StandardCharsets.ISO_8859_1);
      String[] fields = line.substring(line.lastIndexOf(')') + 2).split(" ", -1);
      long before = used;
      used =
          NANOS_PER_TICK
              * (Long.parseLong(fields[USER_TIME]) + Long.parseLong(fields[SYSTEM_TIME]));
      if (!fields[STATE].equals("R")) {
        return elapsed;
      }
      return before < 0 ? 0 : Math.min(elapsed, used - before);
    } catch (IOException
        | NumberFormatException
        | IndexOutOfBoundsException
        | SecurityException unreadable) {
      return elapsed;
    }
  }
}

package io.leadline.sctp.sim;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** The times at which a link may carry 1,500 bytes, as Mahimahi records them. They repeat. */
public record Trace(String name, long[] times) {
  static final int SLOT = 1500;

  /** Reads a file in which each line is a time in milliseconds. */
  public static Trace read(Path file) {
    try {
      return new Trace(
          file.getFileName().toString(),
          Arrays.stream(Files.readString(file).strip().split("\\s+"))
              .mapToLong(line -> Long.parseLong(line) * Simulation.MS)
              .toArray());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** How many bytes the link could have carried before this time. */
  public long bytesBefore(long time) {
    long within = (time - 1) % period() + 1;
    int low = 0;
    for (int high = times.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (times[middle] < within) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return ((time - within) / period() * times.length + low) * SLOT;
  }

  /** When the link can have carried so many bytes. */
  long timeOf(long bytes) {
    long slot = (bytes - 1) / SLOT;
    return slot / times.length * period() + times[(int) (slot % times.length)];
  }

  private long period() {
    return times[times.length - 1];
  }

  @Override
  public String toString() {
    return name;
  }
}

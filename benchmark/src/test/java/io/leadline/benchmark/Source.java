package io.leadline.benchmark;

import java.io.IOException;

/** Something that is asked for samples: a process, or the kernel's counters of one. */
interface Source {
  /** Asks for what has happened since the last request. */
  default void requestSample() {}

  /** The answer to a request, counted from 0. */
  Sample sample(int index) throws IOException;

  /** Reads a total. */
  interface Total {
    long get() throws IOException;
  }

  /** Samples that tell by how much a total of bytes has grown. */
  static Source ofBytes(Total total) {
    long[] before = {0, System.nanoTime()};
    return index -> {
      long bytes = total.get();
      long now = System.nanoTime();
      Sample sample = Sample.parse("bytes=" + (bytes - before[0]) + " nanos=" + (now - before[1]));
      before[0] = bytes;
      before[1] = now;
      return sample;
    };
  }
}

package io.leadline.sctp.internal.rx;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.DataChunk;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Joins fragments into messages (RFC 9260, section 6.9; RFC 8260, section 2.2.3). */
final class Reassembly {
  private final TreeSet<Run> runs = new TreeSet<>(Run.ORDER);
  private final Run key = new Run();
  private final BlockPool pool;
  private final int maxMessageSize;
  private long bytes;
  private int blocks;

  Reassembly(BlockPool pool, int maxMessageSize) {
    this.pool = pool;
    this.maxMessageSize = maxMessageSize;
  }

  long bytes() {
    return bytes;
  }

  int blocks() {
    return blocks;
  }

  /**
   * Adds a fragment; see {@link Run} for its group and place.
   *
   * @return the run, if it is now a whole message. Pass it to {@link #release} when done.
   */
  @Nullable Run add(DataChunk chunk, long group, long place) {
    Run run = runs.floor(key(group, place));
    boolean sameGroup = run != null && run.group == group;
    if (run != null && sameGroup && run.last >= place) {
      throw AbortException.violation("two TSNs carry the same fragment");
    }
    if (run != null
        && sameGroup
        && run.last + 1 == place
        && !run.ends
        && !chunk.has(DataChunk.BEGIN)) {
      requireSame(run, chunk.stream, chunk.has(DataChunk.UNORDERED), chunk.sequence);
    } else {
      run = new Run();
      run.group = group;
      run.first = place;
      run.start(chunk);
      runs.add(run);
    }
    checkSize((long) run.size + chunk.length);
    blocks -= run.blocks;
    run.append(chunk, place, pool);
    blocks += run.blocks;
    bytes += chunk.length;
    Run next = run.ends || runs.size() == 1 ? null : runs.higher(run);
    if (next != null && next.group == group && next.first == place + 1 && !next.begins) {
      requireSame(run, next.stream, next.unordered, next.sequence);
      checkSize((long) run.size + next.size);
      runs.remove(next);
      run.absorb(next);
    }
    return run.begins && run.ends ? run : null;
  }

  void release(Run run) {
    runs.remove(run);
    bytes -= run.size;
    blocks -= run.blocks;
    run.release(pool);
  }

  /** Drops the DATA runs that lack a TSN which will never come (RFC 3758, section 3.6). */
  void dropUpTo(long cumulativeTsn) {
    while (!runs.isEmpty()) {
      Run run = runs.first();
      if ((run.begins ? run.last + 1 : run.first - 1) > cumulativeTsn) {
        return;
      }
      release(run);
    }
  }

  /** Drops the I-DATA runs of a range of groups, both ends included. */
  void dropGroups(long from, long to) {
    for (Run run = runs.ceiling(key(from, Long.MIN_VALUE));
        run != null && run.group <= to;
        run = runs.ceiling(key)) {
      release(run);
    }
  }

  void checkSize(long size) {
    if (size > maxMessageSize) {
      throw AbortException.of(
          CloseReason.Kind.LIMIT_EXCEEDED,
          "a message exceeds the receiver's limit of " + maxMessageSize + " bytes");
    }
  }

  private Run key(long group, long place) {
    key.group = group;
    key.first = place;
    return key;
  }

  private static void requireSame(Run run, int stream, boolean unordered, int sequence) {
    if (!run.isOf(stream, unordered, sequence)) {
      throw AbortException.violation("fragments of one message disagree");
    }
  }
}

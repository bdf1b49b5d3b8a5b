package io.leadline.sctp.internal.rx;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.DataChunk;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** Joins fragments into messages (RFC 9260, section 6.9; RFC 8260, section 2.2.3). */
final class Reassembly {
  /** Messages joined since the last trim that make it worth keeping a block between them. */
  private static final int BUSY_MESSAGES = 8;

  private final TreeSet<Run> runs = new TreeSet<>(Run.ORDER);
  private final Run key = new Run();
  private final BlockPool pool;
  private final int maxMessageSize;
  private long bytes;
  private int blocks;

  /**
   * While {@link #runs} is empty, the one unfinished message, or with size 0 none. It serves one
   * message after another, so fragments that come in order cost no search and no garbage.
   */
  private @Nullable Run sole;

  private int messagesUntilBusy = BUSY_MESSAGES;

  Reassembly(BlockPool pool, int maxMessageSize) {
    this.pool = pool;
    this.maxMessageSize = maxMessageSize;
  }

  long bytes() {
    return bytes;
  }

  /** The bytes, and the most that may be unused in the last block of each run. */
  long memory() {
    long unused = Math.min(bytes, (long) runs.size() * BlockPool.MAX_BLOCK);
    return bytes + unused + (sole == null ? 0 : sole.unused());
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
    Run run = runFor(chunk, group, place);
    requireSame(run, chunk.stream, chunk.has(DataChunk.UNORDERED), chunk.sequence);
    checkSize((long) run.size + chunk.length);
    blocks -= run.size == 0 ? 0 : run.blocks;
    run.append(chunk, place, pool);
    blocks += run.blocks;
    bytes += chunk.length;
    Run next = run.ends || runs.size() <= 1 ? null : runs.higher(run);
    if (next != null && next.group == group && next.first == place + 1 && !next.begins) {
      requireSame(run, next.stream, next.unordered, next.sequence);
      checkSize((long) run.size + next.size);
      runs.remove(next);
      run.absorb(next);
    }
    return run.begins && run.ends ? run : null;
  }

  void release(Run run) {
    bytes -= run.size;
    blocks -= run.blocks;
    if (run != sole) {
      runs.remove(run);
      run.release(pool);
    } else if (messagesUntilBusy == 0 && run.size <= BlockPool.MAX_BLOCK) {
      run.recycle(pool);
    } else {
      messagesUntilBusy = Math.max(0, messagesUntilBusy - 1);
      run.release(pool);
    }
  }

  /** Gives back the block that was kept for the next message. */
  void trim() {
    messagesUntilBusy = BUSY_MESSAGES;
    if (sole != null && sole.size == 0) {
      sole.release(pool);
      sole = null;
    }
  }

  /** Drops the DATA runs that lack a TSN which will never come (RFC 3758, section 3.6). */
  void dropUpTo(long cumulativeTsn) {
    while (bytes > 0) {
      Run run = sole != null ? sole : runs.first();
      if ((run.begins ? run.last + 1 : run.first - 1) > cumulativeTsn) {
        return;
      }
      release(run);
    }
  }

  /** Drops the I-DATA runs of a range of groups, both ends included. */
  void dropGroups(long from, long to) {
    fileSole();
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

  /** The run that a fragment goes on with, or an empty one that it begins. */
  private Run runFor(DataChunk chunk, long group, long place) {
    if (bytes == 0) {
      if (sole == null) {
        sole = new Run();
      }
      sole.start(chunk, group, place);
      return sole;
    } else if (sole != null && sole.leadsTo(chunk, group, place)) {
      return sole;
    }
    fileSole();
    Run run = runs.floor(key(group, place));
    if (run != null && run.group == group && run.last >= place) {
      throw AbortException.violation("two TSNs carry the same fragment");
    }
    if (run == null || !run.leadsTo(chunk, group, place)) {
      run = new Run();
      run.start(chunk, group, place);
      runs.add(run);
    }
    return run;
  }

  private void fileSole() {
    if (sole != null && sole.size > 0) {
      runs.add(sole);
      sole = null;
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

package io.leadline.sctp.internal.rx;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.rx.Inbox.InStream;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes each new chunk to its stream: reassembly, ordering, skipped messages and resets. */
final class Streams {
  private static final long MID_MASK = (1L << 46) - 1;

  final Inbox inbox = new Inbox();
  private final Reassembly reassembly;
  private final @Nullable ByteBufAllocator allocator;
  private final boolean interleaved;

  /** With DATA, the unfinished messages of every stream. */
  private final Runs byTsn = new Runs();

  Streams(SctpOptions options, boolean interleaved, BlockPool pool) {
    this.reassembly = new Reassembly(pool, options.maxMessageSize());
    this.allocator = options.allocator();
    this.interleaved = interleaved;
  }

  Reassembly reassembly() {
    return reassembly;
  }

  void add(DataChunk chunk, long tsn) {
    InStream stream = inbox.stream(chunk.stream);
    boolean unordered = chunk.has(DataChunk.UNORDERED);
    long sequence = widen(stream, unordered, chunk.sequence);
    if (interleaved && sequence < (unordered ? stream.unorderedFloor : stream.next)) {
      return; // A late fragment of a message that the peer has given up.
    }
    if (interleaved && unordered) {
      stream.latestUnordered = sequence;
    }
    Message payload;
    int ppid = chunk.ppid;
    if (chunk.has(DataChunk.BEGIN | DataChunk.END)) {
      reassembly.checkSize(chunk.length);
      payload = copy(chunk);
    } else {
      long group = interleaved ? group(unordered, sequence) : 0;
      long place = interleaved ? Integer.toUnsignedLong(chunk.fragment) : tsn;
      Runs runs = interleaved ? runsOf(stream) : byTsn;
      Run whole = reassembly.add(runs, chunk, group, place);
      if (whole == null) {
        return;
      }
      payload = whole.toPayload(allocator);
      ppid = whole.ppid;
      reassembly.release(runs, whole);
    }
    Message message = stream.id == 0 ? payload : payload.withStream(stream.id);
    message = ppid == 0 ? message : message.withPpid(ppid);
    if (unordered) {
      inbox.addUnordered(message.withUnordered(true));
    } else {
      inbox.addOrdered(stream, sequence, message);
    }
  }

  /** The peer has given up this message, and sends nothing more of earlier ones. */
  void skip(int id, boolean unordered, int wireSequence) {
    InStream stream = inbox.stream(id);
    long sequence =
        interleaved
            ? widen(stream, unordered, wireSequence)
            : Serial.nearest16(wireSequence, stream.next);
    if (interleaved && sequence >= 0) {
      reassembly.dropGroups(stream.runs, group(unordered, 0), group(unordered, sequence));
    }
    if (unordered) {
      stream.unorderedFloor = Math.max(stream.unorderedFloor, sequence + 1);
    } else {
      inbox.skipTo(stream, sequence + 1);
    }
  }

  void onCumulativeTsn(long tsn) {
    if (!interleaved) {
      reassembly.dropUpTo(byTsn, tsn);
    }
  }

  /** Resets the listed streams, or all if none is listed. */
  void reset(List<Integer> ids) {
    for (InStream stream :
        ids.isEmpty() ? inbox.usedStreams() : ids.stream().map(inbox::stream).toList()) {
      inbox.reset(stream);
      reassembly.dropGroups(stream.runs, 0, Long.MAX_VALUE);
    }
    inbox.add(new Inbox.StreamsReset(ids));
  }

  void close() {
    reassembly.dropGroups(byTsn, 0, Long.MAX_VALUE);
    for (InStream stream : inbox.usedStreams()) {
      reassembly.dropGroups(stream.runs, 0, Long.MAX_VALUE);
    }
    reassembly.trim();
    inbox.dropEarly();
  }

  private long widen(InStream stream, boolean unordered, int sequence) {
    return interleaved
        ? Serial.nearest(sequence, unordered ? stream.latestUnordered : stream.next)
        : Serial.next16(sequence, stream.next);
  }

  private static Runs runsOf(InStream stream) {
    if (stream.runs == null) {
      stream.runs = new Runs();
    }
    return stream.runs;
  }

  private static long group(boolean unordered, long mid) {
    return (unordered ? 1L << 46 : 0) | (mid & MID_MASK);
  }

  private Message copy(DataChunk chunk) {
    if (allocator != null) {
      ByteBuf buffer = allocator.buffer(chunk.length, chunk.length);
      chunk.copyPayload(buffer);
      return Message.wrap(buffer);
    }
    byte[] bytes = new byte[chunk.length];
    chunk.copyPayload(0, bytes, 0, bytes.length);
    return Message.wrap(bytes);
  }
}

package io.leadline.sctp.internal.rx;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Counters;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.NegotiatedParameters;
import io.leadline.sctp.internal.packet.Serial;
import io.leadline.sctp.internal.rx.DeliveryQueue.InStream;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.List;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Takes each new chunk to its stream: reassembly, ordering, skipped messages and resets. */
final class InboundStreams {
  private static final long MID_MASK = (1L << 46) - 1;

  final DeliveryQueue delivery = new DeliveryQueue(this::newStream);
  final Reassembly reassembly;
  final Counters counters;
  private final @Nullable ByteBufAllocator allocator;
  private final boolean interleaved;
  private final boolean partialReliability;

  /** With DATA, the unfinished messages of every stream. */
  final FragmentRunSet byTsn = new FragmentRunSet();

  /**
   * Streams that have had data since a reset, by the lowest TSN of it, until that is cumulative.
   */
  private final TreeMap<Long, Renumbering> renumberings = new TreeMap<>();

  /** A reset of all streams covers those too of which nothing has arrived yet. */
  private boolean allWereReset;

  InboundStreams(
      SctpOptions options, NegotiatedParameters negotiated, BlockPool pool, Counters counters) {
    this.counters = counters;
    this.reassembly = new Reassembly(pool, options.maxMessageSize());
    this.allocator = options.allocator();
    this.interleaved = negotiated.interleaving();
    this.partialReliability = negotiated.partialReliability();
  }

  void add(DataChunk chunk, long tsn) {
    InStream stream = delivery.streams.get(chunk.stream);
    boolean unordered = chunk.has(DataChunk.UNORDERED);
    Renumbering renumbering = stream.renumbering(unordered);
    if (renumbering != null && tsn < renumbering.firstTsn) {
      renumberings.remove(renumbering.firstTsn);
      renumbering.firstTsn = tsn;
      renumbering.lastMissing = chunk.sequence - (chunk.has(DataChunk.BEGIN) ? 1 : 0);
      renumberings.put(tsn, renumbering);
    }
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
      FragmentRunSet runs = interleaved ? runsOf(stream) : byTsn;
      FragmentRun whole = reassembly.add(runs, chunk, group, place);
      if (whole == null) {
        return;
      }
      payload = whole.toPayload(allocator);
      ppid = whole.ppid;
      reassembly.release(runs, whole);
      counters.add(SctpCounter.MESSAGES_REASSEMBLED, 1);
    }
    Message message = stream.id == 0 ? payload : payload.withStream(stream.id);
    message = ppid == 0 ? message : message.withPpid(ppid);
    if (unordered) {
      delivery.addUnordered(message.withUnordered(true));
    } else {
      delivery.addOrdered(stream, sequence, message);
    }
  }

  /** The peer has given up this message, and sends nothing more of earlier ones. */
  void skip(int id, boolean unordered, int wireSequence) {
    InStream stream = delivery.streams.get(id);
    Renumbering renumbering = stream.renumbering(unordered);
    if (renumbering != null) {
      renumbering.skipped = true;
      return;
    }
    long sequence =
        interleaved
            ? widen(stream, unordered, wireSequence)
            : Serial.nearest16(wireSequence, stream.next);
    if (interleaved && sequence >= 0) {
      reassembly.dropGroups(stream.runs, group(unordered, 0), group(unordered, sequence));
    }
    if (unordered) {
      stream.unorderedFloor = Math.max(stream.unorderedFloor, sequence + 1);
    } else if (sequence >= stream.next) {
      delivery.addGap(stream);
      delivery.skipTo(stream, sequence + 1);
    }
  }

  /** With partial reliability: nothing up to this TSN will come any more. */
  void onCumulativeTsn(long tsn) {
    while (!renumberings.isEmpty() && renumberings.firstKey() <= tsn) {
      Renumbering done = renumberings.pollFirstEntry().getValue();
      delivery.streams.get(done.stream).setRenumbering(done.unordered, null);
      if (done.skipped) {
        skip(done.stream, done.unordered, done.lastMissing);
      }
    }
    if (!interleaved) {
      reassembly.dropUpTo(byTsn, tsn);
    }
  }

  /** Resets the listed streams, or all if none is listed. */
  void reset(List<Integer> ids) {
    for (InStream stream :
        ids.isEmpty()
            ? delivery.streams.used()
            : ids.stream().map(delivery.streams::get).toList()) {
      delivery.reset(stream);
      beginRenumbering(stream);
      reassembly.dropGroups(stream.runs, 0, Long.MAX_VALUE);
    }
    allWereReset |= ids.isEmpty();
    delivery.add(new DeliveryQueue.StreamsReset(ids));
  }

  void close() {
    reassembly.dropGroups(byTsn, 0, Long.MAX_VALUE);
    for (InStream stream : delivery.streams.used()) {
      reassembly.dropGroups(stream.runs, 0, Long.MAX_VALUE);
    }
    reassembly.trim();
    delivery.dropEarly();
  }

  private InStream newStream(int id) {
    InStream stream = new InStream(id);
    if (allWereReset) {
      beginRenumbering(stream);
    }
    return stream;
  }

  private void beginRenumbering(InStream stream) {
    if (partialReliability) {
      beginRenumbering(stream, false);
      if (interleaved) {
        beginRenumbering(stream, true);
      }
    }
  }

  private void beginRenumbering(InStream stream, boolean unordered) {
    Renumbering earlier = stream.renumbering(unordered);
    if (earlier != null) {
      renumberings.remove(earlier.firstTsn);
    }
    stream.setRenumbering(unordered, new Renumbering(stream.id, unordered));
  }

  private long widen(InStream stream, boolean unordered, int sequence) {
    return interleaved
        ? Serial.nearest(sequence, unordered ? stream.latestUnordered : stream.next)
        : Serial.next16(sequence, stream.next);
  }

  private static FragmentRunSet runsOf(InStream stream) {
    if (stream.runs == null) {
      stream.runs = new FragmentRunSet();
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

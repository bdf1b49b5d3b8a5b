package io.leadline.webrtc;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Bottleneck;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** A feed of updates from the client, over a simulated link. Each update holds its time. */
final class FeedRun extends ChannelFixture {
  /** The ages of what arrived, sorted, and the share of the updates that those are. */
  record Result(long[] ages, double share) {
    long age(double percentile) {
      return ages[(int) Math.ceil(percentile / 100 * ages.length) - 1];
    }
  }

  final DataChannel channel;
  final long interval;
  Consumer<ChannelMessage> send;
  private final int size;
  private final List<Long> ages = new ArrayList<>();

  FeedRun(long seed, int perSecond, int size, int rttMillis, SctpOptions.Congestion congestion) {
    this.size = size;
    interval = SECOND / perSecond;
    reset(seed);
    simulation.options(options -> options.congestion(congestion));
    simulation.links(link -> link.delay = rttMillis * MS / 2);
    simulation.settle();
    channel = open("state", ChannelOptions.builder().ordered(false).maxRetransmissions(0));
    send = channel::sendLatest;
    serverEvents.then =
        (unused, update) -> ages.add(simulation.now() - ByteBuffer.wrap(update.bytes()).getLong());
  }

  /** Gives the link this share of the feed's rate, which counts the headers of its packets. */
  FeedRun link(double share, int queueMillis) {
    int bytes = Tlv.padded(size) + 60 * (size / 1400 + 1) + 20 * (size / 1200);
    simulation.forward.bitsPerSecond = (long) (share * 8 * bytes * SECOND / interval);
    simulation.forward.queueBytes =
        Math.max(2 * bytes, simulation.forward.bitsPerSecond / 8000 * queueMillis);
    return this;
  }

  /** The peer ignores the I bit, so it acknowledges every second packet, or after 200 ms. */
  FeedRun delayAcks() {
    simulation.forward.filter = Bottleneck::clearImmediateBits;
    return this;
  }

  Result run(int seconds) {
    ages.clear();
    long count = seconds * SECOND / interval;
    for (long i = 0; i < count; i++) {
      send.accept(update());
      simulation.run(interval);
    }
    serverEvents.messages.clear();
    clientEvents.undelivered.clear();
    long[] sorted = ages.stream().mapToLong(Long::longValue).sorted().toArray();
    return new Result(sorted, (double) sorted.length / count);
  }

  ChannelMessage update() {
    return ChannelMessage.wrap(ByteBuffer.allocate(size).putLong(simulation.now()).array());
  }
}

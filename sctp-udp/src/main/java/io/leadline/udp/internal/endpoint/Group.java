package io.leadline.udp.internal.endpoint;

import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.internal.association.MemoryBudget;
import io.leadline.udp.internal.socket.SocketCounters;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.ToLongFunction;

/** What the shards of one endpoint have in common. Any thread may use it. */
final class Group {
  final EndpointOptions options;
  final Servers servers = new Servers();
  final Slots slots;
  final MemoryBudget memory;
  final Directory directory;

  /** In the order of their indexes. Incomplete only while the endpoint opens. */
  final List<Shard> shards = new CopyOnWriteArrayList<>();

  Group(EndpointOptions options) {
    this.options = options;
    slots =
        new Slots(MemoryBudget.associationsWithin(options.maxMemory(), options.maxAssociations()));
    memory = new MemoryBudget(options.maxMemory());
    directory = new Directory(options.loops() > 1);
  }

  /**
   * Each shard draws only tags that give its index here. So a packet, and a cookie, can find its
   * shard whatever address it comes from.
   */
  int shardOfTag(int tag) {
    return Integer.remainderUnsigned(tag, options.loops());
  }

  /** One peer's associations share a shard, since GRO may join their packets. */
  Shard shardToConnect(InetSocketAddress peer) {
    return shards.get(Math.floorMod(peer.hashCode(), shards.size()));
  }

  EndpointStats stats() {
    return new Stats(
        shards.get(0).demultiplexer.wire.socket.description(),
        slots.taken(),
        memory.held(),
        sumOfSockets(counters -> counters.datagramsSent),
        sumOfSockets(counters -> counters.datagramsReceived),
        sum(each -> each.handedOver),
        sumOfSockets(counters -> counters.sendCalls),
        sumOfSockets(counters -> counters.receiveCalls),
        sumOfSockets(counters -> counters.sendDrops),
        sum(each -> each.dropped + each.links.stack.packetsDropped())
            + sumOfDtls(SecureSocket::recordsDropped),
        sum(each -> each.handshakesRefused) + sumOfDtls(SecureSocket::handshakesRefused),
        sum(each -> each.replies.withheld()) + sumOfDtls(SecureSocket::repliesWithheld),
        sum(each -> each.icmpUnmatched) + sumOfDtls(SecureSocket::icmpUnmatched));
  }

  private long sum(ToLongFunction<Demultiplexer> counter) {
    return shards.stream().map(shard -> shard.demultiplexer).mapToLong(counter).sum();
  }

  private long sumOfSockets(ToLongFunction<SocketCounters> counter) {
    return sum(each -> counter.applyAsLong(each.wire.socket.counters()));
  }

  private long sumOfDtls(ToLongFunction<SecureSocket> counter) {
    return sum(each -> each.wire.secure == null ? 0 : counter.applyAsLong(each.wire.secure));
  }

  private record Stats(
      String transport,
      int associations,
      long memoryHeld,
      long datagramsSent,
      long datagramsReceived,
      long datagramsHandedOver,
      long sendCalls,
      long receiveCalls,
      long sendDrops,
      long packetsDropped,
      long handshakesRefused,
      long repliesWithheld,
      long icmpUnmatched)
      implements EndpointStats {}
}

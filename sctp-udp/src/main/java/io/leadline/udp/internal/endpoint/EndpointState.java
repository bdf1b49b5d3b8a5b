package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.internal.datagram.Slots;
import io.leadline.sctp.internal.host.MemoryBudget;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.internal.ProcessMemory;
import io.leadline.udp.internal.loop.SharedPort;
import io.leadline.udp.internal.socket.linux.RawPorts;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the shards of one endpoint have in common. Any thread may use it. */
final class EndpointState {
  final EndpointOptions options;
  final PortTable ports;
  final Slots slots;
  final MemoryBudget memory;
  final Directory directory = new Directory();
  final SharedPort port;

  /** Null over UDP, where every SCTP port is the endpoint's own. */
  final @Nullable RawPorts rawPorts;

  /** In the order of their indexes. Incomplete only while the endpoint opens. */
  final List<Shard> shards = new CopyOnWriteArrayList<>();

  EndpointState(EndpointOptions options) {
    this.options = options;
    slots =
        new Slots(MemoryBudget.associationsWithin(options.maxMemory(), options.maxAssociations()));
    memory = ProcessMemory.budgetOf(options.maxMemory());
    port = new SharedPort(options.loops(), options.nativeSocket());
    rawPorts =
        options.directlyInIp()
            ? new RawPorts(options.bindAddress(), options.loops(), options.refuseUnheldPorts())
            : null;
    ports = new PortTable(rawPorts);
  }

  /**
   * Each shard draws only tags that give its index here. So a packet, and a cookie, can find its
   * shard whatever address it comes from.
   */
  int shardOfTag(int tag) {
    return Integer.remainderUnsigned(tag, options.loops());
  }

  /** Takes a slot for a new association, if the endpoint and the process have room for it. */
  boolean tryAdmit(long host) {
    return memory.hasRoomForAssociation() && slots.tryTake(host);
  }

  /** The same, with a share in a listener's port. False too if that listener has just closed. */
  boolean tryAdmit(long host, ListeningPort listener) {
    boolean admitted = tryAdmit(host);
    if (admitted && !ports.retain(listener)) {
      slots.release(host);
      return false;
    }
    return admitted;
  }

  /** One peer's associations share a shard, since GRO may join their packets. */
  Shard shardToConnect(InetSocketAddress peer) {
    return shards.get(Math.floorMod(peer.hashCode(), shards.size()));
  }

  EndpointStats stats() {
    // The last socket asks for steering, so only it knows of a refusal.
    Shard last = shards.get(shards.size() - 1);
    return new Stats(
        last.socket.udp.description() + (last.secure == null ? "" : "+" + last.secure.versions()),
        slots.taken(),
        memory.held(),
        sum(each -> each.socket.counters.datagramsSent),
        sum(each -> each.socket.counters.datagramsReceived),
        sum(each -> each.socket.counters.handedOver),
        sum(each -> each.socket.counters.sendCalls),
        sum(each -> each.socket.counters.receiveCalls),
        sum(each -> each.socket.counters.sendDrops),
        sum(each -> each.socket.counters.dropped + each.stack.packetsDropped()),
        sum(each -> each.socket.counters.handshakesRefused),
        sum(each -> each.demultiplexer.replies.withheld()),
        sum(each -> each.socket.counters.icmpUnmatched),
        Stream.of(SctpCounter.values())
            .collect(
                Collectors.toMap(key -> key, key -> sum(each -> each.stack.counters.get(key)))));
  }

  private long sum(ToLongFunction<Shard> counter) {
    return shards.stream().mapToLong(counter).sum();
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
      long icmpUnmatched,
      Map<SctpCounter, Long> counts)
      implements EndpointStats {
    @Override
    public long count(SctpCounter counter) {
      return Objects.requireNonNull(counts.get(counter));
    }
  }
}

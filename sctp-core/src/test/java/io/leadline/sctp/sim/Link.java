package io.leadline.sctp.sim;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.IntUnaryOperator;
import java.util.function.LongConsumer;
import java.util.function.Predicate;

/** One direction of a path, with a drop-tail bottleneck. Any field may change during a run. */
public final class Link {
  /** What became of a datagram. */
  public enum Fate {
    DELIVERED,
    LOST,
    TOO_BIG,
    OVERFLOWED,
    DAMAGED
  }

  private static final int MAX_QUOTE = 520;

  public long delay = 25 * Simulation.MS;
  public long bitsPerSecond = 100_000_000;
  public long queueBytes = 1 << 20;

  /** Above 0 the bottleneck is a policer: it has no queue, and passes bursts of this many bytes. */
  public long policerBytes;

  /** Packets arrive only at multiples of this time, in bunches, as on Wi-Fi or a cable modem. */
  public long bunching = 1;

  /** If set, it takes the place of {@link #bitsPerSecond}. */
  public Trace trace;

  /** Above 0, packets are up to this much later, and keep their order. */
  public long jitter;

  /** That extra delay is drawn anew this often. */
  public long jitterPeriod = 1;

  /** Gets the time that each packet takes to pass the bottleneck. */
  public LongConsumer onQueued = wait -> {};

  public double loss;
  public double duplication;
  public double corruption;

  /** The share of packets held back, each by up to {@link #reorderDelay}. */
  public double reordering;

  public long reorderDelay = 20 * Simulation.MS;

  /** The largest IP packet. */
  public int mtu = 1500;

  public boolean sendsPacketTooBig;
  public boolean passesFragments;

  /** What routers do to the data of an IPv6 Minimum Path MTU option; 0 drops the packet. */
  public IntUnaryOperator hopByHop = option -> option;

  /** Sees every packet that enters, and drops those for which it returns true. */
  public Predicate<Packet> filter = packet -> false;

  public long queueDrops;
  public long queuePasses;
  private final Simulation simulation;
  private long busyUntil;
  private long cutUntil;
  private int unseeded;
  private long heldUntil;
  private long lastArrival;

  /** How much of the {@link #trace} is used up, in bytes. */
  private long traced;

  public Link(Simulation simulation) {
    this.simulation = simulation;
  }

  /** Drops the next {@code count} packets that match, and no later ones. */
  public void dropNext(int count, Predicate<Packet> match) {
    int[] left = {count};
    filter = filter.or(packet -> left[0] > 0 && match.test(packet) && left[0]-- > 0);
  }

  /** Drops everything for a while. */
  public void cutFor(long duration) {
    cutUntil = Math.max(cutUntil, simulation.now() + duration);
  }

  /** Keeps everything for a while, as far as the queue has room, and then sends it on. */
  public void holdFor(long duration) {
    heldUntil = simulation.now() + duration;
  }

  /** Returns a list that gets every packet from now on. */
  public List<Packet> record() {
    List<Packet> packets = new ArrayList<>();
    Predicate<Packet> inner = filter;
    filter = packet -> packets.add(packet) && inner.test(packet);
    return packets;
  }

  void carry(Packet packet, int path, int fragmentTo, int sentOption, Node from, Node to) {
    int option = sentOption == 0 ? 0 : hopByHop.applyAsInt(sentOption);
    if (sentOption != 0 && option == 0) {
      return;
    }
    if (filter.test(packet) || (fragmentTo != 0 && (!passesFragments || fragmentTo > mtu))) {
      return;
    }
    carry(
        packet.bytes(),
        packet.size() + from.encapsulation.overhead(),
        fragmentTo,
        bytes -> to.receive(bytes, path, option),
        reported ->
            from.packetTooBig(
                path,
                reported,
                ByteBuffer.wrap(packet.bytes(), 0, Math.min(MAX_QUOTE, packet.size()))));
  }

  /**
   * Carries a datagram of any protocol, past the {@link #filter}.
   *
   * @param fragmentTo the size of its fragments, or 0 if it is whole
   * @param arrive gets the datagram's own array if it is intact, and must not change it
   * @param tooBig gets the MTU of a Packet Too Big
   */
  public Fate carry(
      byte[] datagram, int ipSize, int fragmentTo, Consumer<byte[]> arrive, IntConsumer tooBig) {
    long now = simulation.now();
    if (now < cutUntil) {
      return Fate.LOST;
    }
    if ((fragmentTo == 0 ? ipSize : fragmentTo) > mtu) {
      if (sendsPacketTooBig) {
        int reported = mtu;
        simulation.at(now + delay, () -> tooBig.accept(reported));
      }
      return Fate.TOO_BIG;
    }
    long arrival = admit(ipSize);
    if (arrival < 0) {
      return Fate.OVERFLOWED;
    } else if (chance(loss)) {
      return Fate.LOST;
    }
    Fate fate = Fate.DAMAGED;
    for (int copies = chance(duplication) ? 2 : 1; copies > 0; copies--) {
      byte[] bytes = chance(corruption) ? damage(datagram) : datagram;
      fate = bytes == datagram ? Fate.DELIVERED : fate;
      long late = chance(reordering) ? simulation.random.nextLong(reorderDelay) : 0;
      simulation.at(arrival + late, () -> arrive.accept(bytes));
    }
    return fate;
  }

  /**
   * Carries a datagram whose bytes differ from run to run, as those of a DTLS handshake do. So it
   * draws none of the run's random numbers, and takes no time to send.
   */
  public Fate carryUnseeded(Runnable onArrival) {
    long now = simulation.now();
    double draw = new SplittableRandom(now + unseeded++).nextDouble();
    if (now < cutUntil || draw < loss) {
      return Fate.LOST;
    }
    for (int copies = 1 - draw < duplication ? 2 : 1; copies > 0; copies--) {
      simulation.at(Math.max(now, busyUntil) + delay, onArrival);
    }
    return Fate.DELIVERED;
  }

  /** Carries a packet of another protocol, which meets only the bottleneck and loss. */
  void carry(int ipSize, Runnable onArrival) {
    long arrival = simulation.now() < cutUntil ? -1 : admit(ipSize);
    if (arrival >= 0 && !chance(loss)) {
      simulation.at(arrival, onArrival);
    }
  }

  /** Returns when a packet that enters the bottleneck now will arrive, or -1 if it is dropped. */
  private long admit(int ipSize) {
    long now = Math.max(simulation.now(), heldUntil);
    busyUntil = Math.max(busyUntil, now);
    long passed = trace == null ? 0 : trace.bytesBefore(now);
    double queued = trace == null ? (busyUntil - now) / 8e9 * bitsPerSecond : traced - passed;
    if (queued > (policerBytes > 0 ? policerBytes : queueBytes)) {
      queueDrops++;
      return -1;
    }
    if (trace == null) {
      busyUntil += 8 * Simulation.SECOND * ipSize / bitsPerSecond;
    } else {
      traced = Math.max(traced, passed) + ipSize;
      busyUntil = trace.timeOf(traced);
    }
    long departure = policerBytes > 0 ? now : busyUntil;
    queuePasses++;
    onQueued.accept(departure - now);
    long arrival = departure + delay;
    if (jitter > 0) {
      // It depends on the time alone, so every controller meets the same jitter.
      long draw = simulation.seed * 1_000_003 + delay + departure / jitterPeriod;
      arrival = Math.max(lastArrival, arrival + new SplittableRandom(draw).nextLong(jitter));
      lastArrival = arrival;
    }
    return Simulation.roundUp(arrival, bunching);
  }

  private byte[] damage(byte[] datagram) {
    byte[] bytes = datagram.clone();
    bytes[simulation.random.nextInt(bytes.length)] ^= (byte) (1 + simulation.random.nextInt(255));
    return bytes;
  }

  private boolean chance(double probability) {
    return probability > 0 && simulation.random.nextDouble() < probability;
  }
}

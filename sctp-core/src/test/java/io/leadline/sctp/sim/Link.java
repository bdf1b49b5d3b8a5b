package io.leadline.sctp.sim;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;

/** One direction of a path, with a drop-tail bottleneck. Any field may change during a run. */
public final class Link {
  private static final int MAX_QUOTE = 520;

  public long delay = 25 * Simulation.MS;
  public long bitsPerSecond = 100_000_000;
  public long queueBytes = 1 << 20;

  /** Above 0 the bottleneck is a policer: it has no queue, and passes bursts of this many bytes. */
  public long policerBytes;

  /** Packets arrive only at multiples of this time, in bunches, as on Wi-Fi or a cable modem. */
  public long bunching = 1;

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
  private final Simulation simulation;
  private long busyUntil;
  private long cutUntil;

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
    long now = simulation.now();
    int ipSize = packet.size() + from.encapsulation.overhead();
    if (filter.test(packet)
        || now < cutUntil
        || (fragmentTo != 0 && (!passesFragments || fragmentTo > mtu))) {
      return;
    }
    if (fragmentTo == 0 && ipSize > mtu) {
      if (sendsPacketTooBig) {
        int reported = mtu;
        ByteBuffer quote = ByteBuffer.wrap(packet.bytes(), 0, Math.min(MAX_QUOTE, packet.size()));
        simulation.at(now + delay, () -> from.packetTooBig(path, reported, quote));
      }
      return;
    }
    long arrival = admit(ipSize);
    if (arrival < 0) {
      return;
    }
    for (int copies = chance(loss) ? 0 : chance(duplication) ? 2 : 1; copies > 0; copies--) {
      byte[] bytes = packet.bytes();
      if (chance(corruption)) {
        bytes = bytes.clone();
        bytes[simulation.random.nextInt(bytes.length)] ^=
            (byte) (1 + simulation.random.nextInt(255));
      }
      byte[] arriving = bytes;
      long late = chance(reordering) ? simulation.random.nextLong(reorderDelay) : 0;
      simulation.at(arrival + late, () -> to.receive(arriving, path, option));
    }
  }

  /** Carries a packet of another protocol, which meets only the bottleneck and random loss. */
  void carry(int ipSize, Runnable onArrival) {
    long arrival = admit(ipSize);
    if (arrival >= 0 && !chance(loss)) {
      simulation.at(arrival, onArrival);
    }
  }

  /** Returns when a packet that enters the bottleneck now will arrive, or -1 if it is dropped. */
  private long admit(int ipSize) {
    long now = simulation.now();
    busyUntil = Math.max(busyUntil, now);
    if ((busyUntil - now) / 8e9 * bitsPerSecond > (policerBytes > 0 ? policerBytes : queueBytes)) {
      queueDrops++;
      return -1;
    }
    busyUntil += 8 * Simulation.SECOND * ipSize / bitsPerSecond;
    return Simulation.roundUp((policerBytes > 0 ? now : busyUntil) + delay, bunching);
  }

  private boolean chance(double probability) {
    return probability > 0 && simulation.random.nextDouble() < probability;
  }
}

package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.function.IntConsumer;

/** One direction between a client and the server, with the faults that the seed chooses. */
final class FaultyLink {
  private final World world;
  private final String name;
  private final long delay;
  private final long bitsPerSecond;
  private final long queueBytes;
  private final double loss;
  private final double reordering;
  private final double duplication;
  private final double corruption;
  private int mtu;
  private long busyUntil;
  private long cutUntil;
  private long lostAt = -1;
  private int controls;

  FaultyLink(World world, String name) {
    this.world = world;
    this.name = name;
    delay = (1 + world.random.nextInt(80)) * MS;
    bitsPerSecond = 1_000_000L << world.random.nextInt(8);
    queueBytes = 8000 << world.random.nextInt(6);
    loss = sometimes(0.12);
    reordering = sometimes(0.3);
    duplication = sometimes(0.1);
    corruption = sometimes(0.02);
    changeMtu();
  }

  void changeMtu() {
    mtu = 1280 + world.random.nextInt(300);
    world.trace("%s has an MTU of %d", name, mtu);
  }

  void cutFor(long duration) {
    world.trace("%s is cut for %d ms", name, duration / MS);
    cutUntil = Math.max(cutUntil, world.now() + duration);
  }

  /** Notes a datagram that was lost beyond the link, such as in a NAT. */
  void noteLoss() {
    lostAt = world.now();
  }

  boolean hasLostSince(long time) {
    return lostAt >= time;
  }

  /** {@code arrive} gets the datagram's own array if it is intact, and must not change it. */
  void carry(Datagram datagram, Consumer<byte[]> arrive, IntConsumer tooBig) {
    if (datagram.isDtlsControl()) {
      carryControl(datagram, arrive);
      return;
    }
    long now = world.now();
    busyUntil = Math.max(busyUntil, now);
    int reported = mtu;
    String fate = "";
    if (now < cutUntil || world.chance(loss)) {
      fate = "lost";
    } else if ((datagram.fragmentTo() == 0 ? datagram.ipSize() : datagram.fragmentTo()) > mtu) {
      fate = "too big";
      world.after(delay, () -> tooBig.accept(reported));
    } else if ((busyUntil - now) / 8e9 * bitsPerSecond > queueBytes) {
      fate = "overflows";
    } else if (world.chance(corruption)) {
      fate = "damaged";
      byte[] damaged = datagram.bytes().clone();
      damaged[world.random.nextInt(damaged.length)] ^= (byte) (1 + world.random.nextInt(255));
      world.after(delay, () -> arrive.accept(damaged));
    } else {
      busyUntil += 8 * SECOND * datagram.ipSize() / bitsPerSecond;
      for (int copies = world.chance(duplication) ? 2 : 1; copies > 0; copies--) {
        long late = world.chance(reordering) ? world.random.nextLong(60 * MS) : 0;
        world.after(busyUntil - now + delay + late, () -> arrive.accept(datagram.bytes()));
      }
    }
    if (!fate.isEmpty()) {
      noteLoss();
    }
    trace(datagram, fate);
  }

  /**
   * Draws none of the run's random numbers and takes no time to send, since such datagrams differ
   * in each run.
   */
  private void carryControl(Datagram datagram, Consumer<byte[]> arrive) {
    long now = world.now();
    double draw = new SplittableRandom(now + controls++).nextDouble();
    if (now < cutUntil || draw < loss) {
      noteLoss();
    } else {
      long leavesAt = Math.max(now, busyUntil);
      for (int copies = 1 - draw < duplication ? 2 : 1; copies > 0; copies--) {
        world.after(leavesAt - now + delay, () -> arrive.accept(datagram.bytes()));
      }
    }
  }

  private void trace(Datagram datagram, String fate) {
    if (world.isTracing()) {
      byte[] plain = datagram.isStun() ? datagram.bytes() : datagram.sctp().bytes();
      Object what = datagram.isStun() ? "STUN" : datagram.sctp().types();
      world.trace(
          "%s %s %d bytes #%08x to %s %s",
          name, what, datagram.ipSize(), Arrays.hashCode(plain), datagram.route(), fate);
    }
  }

  private double sometimes(double max) {
    return world.oneIn(2) ? 0 : world.random.nextDouble(max);
  }
}

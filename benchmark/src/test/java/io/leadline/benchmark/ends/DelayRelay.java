package io.leadline.benchmark.ends;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A long link between two tun interfaces, for kernels without netem. Arguments: {@code MBIT_PER_S
 * RTT_MILLIS QUEUE_MILLIS LOSS KIND}. Its samples describe the direction to the server.
 */
public final class DelayRelay {
  public static final String CLIENT_SIDE = "near";
  public static final String SERVER_SIDE = "far";

  /** Packets are moved in batches this far apart, so one may be that much late each way. */
  private static final long BATCH_NANOS = TimeUnit.MICROSECONDS.toNanos(150);

  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  /** A stepping link keeps each rate for this long, and is judged in the third of those seconds. */
  private static final int STEP_SECONDS = 4;

  private final Tun client = new Tun(CLIENT_SIDE);
  private final Tun server = new Tun(SERVER_SIDE);
  private final DelayLine toServer;
  private final DelayLine toClient;
  private final int megabits;
  private final boolean steps;
  private long second;
  private long passedBefore;

  /** The least share of a new rate that was used, since the last sample. */
  private volatile double leastUse = Double.NaN;

  private DelayRelay(String[] args) {
    megabits = Integer.parseInt(args[0]);
    int roundTrip = Integer.parseInt(args[1]);
    int queue = Integer.parseInt(args[2]);
    toServer = new DelayLine(megabits, roundTrip, queue, Double.parseDouble(args[3]));
    toClient = new DelayLine(megabits, roundTrip, queue, Double.parseDouble(args[3]));
    toServer.polices = args[4].equals("POLICED");
    toServer.fades = args[4].equals("FADING");
    steps = args[4].equals("STEPPING");
  }

  public static void main(String[] args) throws IOException {
    DelayRelay relay = new DelayRelay(args);
    Sampler sampler = new Sampler();
    sampler.count("passed", () -> relay.toServer.passed);
    sampler.count("dropped", () -> relay.toServer.dropped);
    sampler.gauge(relay.toServer.waits);
    sampler.gauge(
        sample -> {
          sample.put("megabits", relay.megabits);
          sample.put("least_use", relay.leastUse);
          relay.leastUse = Double.NaN;
        });
    new Thread(relay::run).start();
    System.out.println("listening");
    sampler.serve();
  }

  private void run() {
    long start = System.nanoTime();
    while (true) {
      carry(client, toServer, server);
      carry(server, toClient, client);
      if (steps && (System.nanoTime() - start) / SECOND > second) {
        endSecond();
      }
      LockSupport.parkNanos(BATCH_NANOS);
      long now = System.nanoTime();
      long wakeAt = Math.min(Math.min(toServer.nextDue(), toClient.nextDue()), now + SECOND / 100);
      if (wakeAt > now) {
        Tun.await(client, server, wakeAt - now);
      }
    }
  }

  private static void carry(Tun from, DelayLine line, Tun to) {
    for (byte[] packet = from.poll(); packet != null; packet = from.poll()) {
      line.offer(packet, System.nanoTime());
    }
    while (line.nextDue() <= System.nanoTime()) {
      to.deliver(line.take());
    }
  }

  private void endSecond() {
    second++;
    if (second % STEP_SECONDS == 3) {
      double use = (toServer.passed - passedBefore) * 8e-6 / toServer.megabits;
      double least = leastUse;
      leastUse = Double.isNaN(least) ? use : Math.min(use, least);
    }
    passedBefore = toServer.passed;
    toServer.megabits = second / STEP_SECONDS % 2 == 0 ? megabits : megabits / 2.0;
  }
}

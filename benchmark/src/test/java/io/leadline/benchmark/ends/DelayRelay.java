package io.leadline.benchmark.ends;

import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * A long link between two tun interfaces, for kernels without netem. Arguments: {@code MBIT_PER_S
 * RTT_MILLIS QUEUE_MILLIS LOSS KIND [TRACE]}. Its samples describe the direction to the server.
 */
public final class DelayRelay {
  public static final String CLIENT_SIDE = "near";
  public static final String SERVER_SIDE = "far";

  /** Packets are moved in batches this far apart, so one may be that much late each way. */
  private static final long BATCH_NANOS = TimeUnit.MICROSECONDS.toNanos(150);

  private static final long SECOND = TimeUnit.SECONDS.toNanos(1);

  /** A stepping link keeps each rate for this long, and is judged in the third of those seconds. */
  private static final int STEP_SECONDS = 4;

  /** A rerouted link has this delay each way, from so long after the warm-up. */
  private static final long REROUTED_DELAY = TimeUnit.MILLISECONDS.toNanos(75);

  private static final long REROUTED_AFTER = 4 * SECOND;

  private final Tun client = new Tun(CLIENT_SIDE);
  private final Tun server = new Tun(SERVER_SIDE);
  private final DelayLine toServer;
  private final DelayLine toClient;
  private final double megabits;
  private final boolean reroutes;
  private final boolean steps;
  private long second;

  /** The link's clock stands until a contestant's first packet, so a trace begins with it. */
  private volatile long startedAt;

  private volatile long firstSampleAt = Long.MAX_VALUE;
  private long sampledAt;

  private long passedBefore;

  /** The least share of a new rate that was used, since the last sample. */
  private volatile double leastUse = Double.NaN;

  private DelayRelay(String[] args) {
    Trace trace = args.length > 5 ? Trace.read(Path.of(args[5])) : null;
    megabits = trace == null ? Integer.parseInt(args[0]) : trace.megabits();
    int roundTrip = Integer.parseInt(args[1]);
    int queue = Integer.parseInt(args[2]);
    toServer = new DelayLine(megabits, roundTrip, queue, Double.parseDouble(args[3]));
    toClient = new DelayLine(megabits, roundTrip, queue, Double.parseDouble(args[3]));
    toServer.polices = args[4].equals("POLICED");
    toServer.fades = args[4].equals("FADING");
    toServer.trace = trace;
    toServer.jitters = args[4].equals("JITTERY");
    toClient.jitters = toServer.jitters;
    steps = args[4].equals("STEPPING");
    reroutes = args[4].equals("REROUTED");
  }

  public static void main(String[] args) throws IOException {
    DelayRelay relay = new DelayRelay(args);
    Sampler sampler = new Sampler();
    sampler.count("passed", () -> relay.toServer.passed);
    sampler.count("dropped", () -> relay.toServer.dropped);
    sampler.gauge(relay.toServer.waits);
    sampler.gauge(
        sample -> {
          sample.put("megabits", relay.sampleRate());
          sample.put("least_use", relay.leastUse);
          relay.leastUse = Double.NaN;
        });
    new Thread(relay::run).start();
    System.out.println("listening");
    sampler.serve();
  }

  /** The rate of the link since the last sample. */
  private double sampleRate() {
    long from = sampledAt;
    sampledAt = now();
    firstSampleAt = Math.min(firstSampleAt, sampledAt);
    Trace trace = toServer.trace;
    return trace == null
        ? megabits
        : 8e3 * (trace.capacity(sampledAt) - trace.capacity(from)) / (sampledAt - from);
  }

  private long now() {
    return startedAt == 0 ? 0 : System.nanoTime() - startedAt;
  }

  private void run() {
    while (true) {
      carry(client, toServer, server);
      carry(server, toClient, client);
      if (steps && now() / SECOND > second) {
        endSecond();
      } else if (reroutes && now() - REROUTED_AFTER > firstSampleAt) {
        toServer.delayNanos = REROUTED_DELAY;
        toClient.delayNanos = REROUTED_DELAY;
      }
      LockSupport.parkNanos(BATCH_NANOS);
      long now = now();
      long wakeAt = Math.min(Math.min(toServer.nextDue(), toClient.nextDue()), now + SECOND / 100);
      if (wakeAt > now) {
        Tun.await(client, server, wakeAt - now);
      }
    }
  }

  private void carry(Tun from, DelayLine line, Tun to) {
    for (byte[] packet = from.poll(); packet != null; packet = from.poll()) {
      // The kernel's own first packets are IPv6.
      if (startedAt == 0 && packet[0] >> 4 == 4) {
        startedAt = System.nanoTime();
      }
      line.offer(packet, now());
    }
    while (line.nextDue() <= now()) {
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

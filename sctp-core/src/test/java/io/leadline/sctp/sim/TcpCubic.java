package io.leadline.sctp.sim;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import java.util.ArrayDeque;

/**
 * A bulk TCP flow as Linux runs it by default: CUBIC with HyStart, proportional rate reduction,
 * delayed ACKs and no pacing. It shares no code with the controllers that it competes with. Windows
 * are in segments. A retransmission is just the next segment, since only the amount matters.
 */
public final class TcpCubic {
  private static final int IP_SIZE = 1500;
  private static final int PAYLOAD = 1448;
  private static final int ACK_SIZE = 52;
  private static final double C = 0.4;
  private static final double BETA = 0.7;

  private static final class Segment {
    long number;
    long sentAt;
    boolean arrived;
  }

  public long bytesReceived;
  private final Simulation sim;
  private final Link out;
  private final Link back;
  private final ArrayDeque<Segment> inFlight = new ArrayDeque<>();
  private boolean stopped;
  private long next;
  private long expected;
  private int unacknowledged;
  private long lastAckAt;
  private long lastRtt = SECOND;
  private long minRtt = Long.MAX_VALUE;
  private double window = 10;
  private double threshold = Double.MAX_VALUE;
  private double peak;
  private double renoWindow;
  private double secondsToPeak;
  private long epochAt = -1;
  private long recoveryEnd = -1;
  private long roundEnd;
  private long roundMinRtt;
  private int roundSamples;

  /** Starts to send over the simulation's forward link. */
  public TcpCubic(Simulation sim) {
    this(sim, sim.forward, sim.backward);
  }

  public TcpCubic(Simulation sim, Link out, Link back) {
    this.sim = sim;
    this.out = out;
    this.back = back;
    lastAckAt = sim.now();
    send();
    watchForTimeout();
  }

  public void stop() {
    stopped = true;
  }

  private void send() {
    // Segmentation offload waits until it can send two segments at once.
    int room = (int) window - inFlight.size();
    for (int i = 0; !stopped && i < room && (room > 1 || window < 8); i++) {
      Segment segment = new Segment();
      segment.number = next++;
      segment.sentAt = sim.now();
      inFlight.add(segment);
      out.carry(IP_SIZE, () -> receive(segment));
    }
  }

  private void receive(Segment segment) {
    segment.arrived = true;
    bytesReceived += PAYLOAD;
    if (++unacknowledged >= 2 || segment.number != expected || window < 16) {
      unacknowledged = 0;
      // A host's own jitter, without which drop-tail queues lock flows into phase.
      sim.at(
          sim.now() + sim.random.nextLong(MS / 2),
          () -> back.carry(ACK_SIZE, () -> onAck(segment)));
    }
    expected = segment.number + 1;
  }

  private void onAck(Segment newest) {
    lastAckAt = sim.now();
    long rtt = sim.now() - newest.sentAt;
    lastRtt = rtt;
    minRtt = Math.min(minRtt, rtt);
    while (!inFlight.isEmpty() && inFlight.peek().number <= newest.number) {
      Segment segment = inFlight.remove();
      if (!segment.arrived && segment.number > recoveryEnd) {
        reduce();
      }
      if (segment.number <= recoveryEnd) {
        window = Math.max(Math.min(window, threshold), window - (segment.arrived ? 1 - BETA : 1));
      } else if (window < threshold) {
        window++;
      } else {
        avoidCongestion();
      }
    }
    if (threshold == Double.MAX_VALUE) {
      hyStart(newest, rtt);
    }
    send();
  }

  private void hyStart(Segment newest, long rtt) {
    if (newest.number >= roundEnd) {
      roundEnd = next;
      roundMinRtt = rtt;
      roundSamples = 0;
    }
    roundMinRtt = Math.min(roundMinRtt, rtt);
    long rise = Math.max(4 * MS, Math.min(minRtt / 8, 16 * MS));
    if (++roundSamples > 8 && window >= 16 && roundMinRtt > minRtt + rise) {
      threshold = window;
    }
  }

  private void avoidCongestion() {
    if (epochAt < 0) {
      epochAt = sim.now();
      renoWindow = window;
      peak = Math.max(peak, window);
      secondsToPeak = Math.cbrt((peak - window) / C);
    }
    double offset = (double) (sim.now() - epochAt + minRtt) / SECOND - secondsToPeak;
    renoWindow += 3 * (1 - BETA) / (1 + BETA) / window;
    double target = Math.max(peak + C * offset * offset * offset, renoWindow);
    window += Math.max(0.01, Math.min(target - window, window / 2)) / window;
  }

  private void reduce() {
    peak = window < peak ? window * (1 + BETA) / 2 : window;
    threshold = Math.max(2, window * BETA);
    recoveryEnd = next - 1;
    epochAt = -1;
  }

  private void watchForTimeout() {
    if (sim.now() - lastAckAt > Math.max(SECOND, 2 * lastRtt)) {
      reduce();
      window = 1;
      inFlight.clear();
      lastAckAt = sim.now();
      send();
    }
    if (!stopped) {
      sim.at(sim.now() + 100 * MS, this::watchForTimeout);
    }
  }
}

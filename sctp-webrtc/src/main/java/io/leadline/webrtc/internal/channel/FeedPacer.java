package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.util.Time;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a feed's updates from standing in the queue of a slow link, where nothing can replace them.
 * A congestion window cannot, since it must keep a queue to fill the link and to share it.
 *
 * <p>It lets everything go until a whole round of updates has come late. The spacing of their
 * acknowledgements is then the time that the link needs for each. It lets the queue empty, and the
 * next update shows the round trip without one. From both it can tell how long an update would
 * wait, and skips those that would wait too long. It skips rather than delays, so that what leaves
 * is fresh.
 */
final class FeedPacer {
  /** An update that has been sent. */
  static class Flight {
    private final int bytes;
    private final long sentAt;

    Flight(int size, long sentAt) {
      this.bytes = size + HEADERS;
      this.sentAt = sentAt;
    }
  }

  private enum State {
    STEADY,
    /** It waits for the queue to empty. */
    DRAINING,
    /** It waits for the round trip of the first update after that. */
    MEASURING
  }

  /** About what IP, UDP, DTLS and SCTP add to a small message. */
  private static final int HEADERS = 90;

  /**
   * The share of the round trip that an update may wait. With its way there it is then less than a
   * round trip old. This much queue is also what shows that the link has become faster.
   */
  private static final double QUEUE_SHARE = 0.25;

  /** A smaller delay is as likely the hosts' as the link's. */
  private static final long NOISE = 4 * Time.MILLISECOND;

  /** A round outlasts the bunches in which a radio link delivers. */
  private static final long LEAST_ROUND = 80 * Time.MILLISECOND;

  /** After this many rounds, a measurement that is in doubt is made again. */
  private static final int FEW_ROUNDS = 8;

  private final ArrayDeque<Flight> flights = new ArrayDeque<>(2);
  private State state = State.MEASURING;

  /** At least the link's time for a byte, in nanoseconds; 0 while the link keeps up. */
  private double byteTime;

  /** An update's round trip without a queue. */
  private long base;

  /** When the link had finished the update that was last acknowledged, by the time of sending. */
  private long freeAt;

  private long measuredFrom;
  private int roundsSinceMeasured;

  /**
   * How many measurements in a row were no longer than the path's least round trip. One is a false
   * alarm. More mean that the path has carried nothing smaller than an update, so that its least
   * round trip includes an update's time on the link.
   */
  private int shortMeasurements;

  /** Whether more than the link's rate has been seen to change the round trip. */
  private boolean isInDoubt;

  /**
   * The newest of the updates that were acknowledged last. Only that one is a sample, since the
   * others may have waited for a lost packet.
   */
  private @Nullable Flight sample;

  private long sampledAt;

  /** A round lasts from one acknowledgement to the first that comes a round trip later. */
  private long roundBeganAt;

  private long roundSentAt;
  private long roundBytes;
  private long roundLeast;
  private boolean hasSkipped;

  /**
   * When a new update may leave: now, or else so late that the next has replaced it, unless the
   * feed has stopped. It would also have to wait while the congestion window is full.
   */
  long releaseTime(int size, long now, long pathMinimum, long window) {
    takeSample(pathMinimum);
    if (byteTime == 0 || flights.isEmpty()) {
      return now;
    }
    // The oldest is not acknowledged yet, so it began less than a round trip ago.
    long free = Math.max(freeAt, now - base);
    long bytes = 0;
    for (Flight flight : flights) {
      bytes += flight.bytes;
      free = Math.max(free, flight.sentAt) + timeOf(flight.bytes);
    }
    if (free - now <= allowedWait(size + HEADERS) && bytes < window && state != State.DRAINING) {
      return now;
    }
    hasSkipped = true;
    return Math.max(now, free) + base + timeOf(size + HEADERS);
  }

  /**
   * Once the last update in flight has settled, one that is held waits for no more than another
   * such round trip. The link's rate may be far too low a guess, as after a gap in the feed.
   */
  long latestReleaseAfter(Flight settled, long now) {
    return flights.isEmpty() ? now + (now - settled.sentAt) : Time.NEVER;
  }

  void onSent(Flight flight) {
    if (state == State.DRAINING) {
      state = State.MEASURING;
      measuredFrom = flight.sentAt;
    }
    flights.add(flight);
  }

  void forget(Flight flight) {
    flights.remove(flight);
  }

  void onAcknowledged(Flight flight, long now, long pathMinimum) {
    if (now != sampledAt) {
      takeSample(pathMinimum);
    }
    forget(flight);
    roundBytes += flight.bytes;
    sample = flight;
    sampledAt = now;
  }

  private void takeSample(long pathMinimum) {
    Flight flight = sample;
    sample = null;
    if (flight == null) {
      return;
    }
    long roundTrip = sampledAt - flight.sentAt;
    if (state == State.MEASURING && flight.sentAt >= measuredFrom) {
      onMeasured(roundTrip, pathMinimum, timeOf(flight.bytes));
      beginRound(flight, sampledAt);
    }
    if (state == State.STEADY) {
      isInDoubt |= roundTrip < base - NOISE;
      base = Math.min(base, roundTrip);
      long onLink = roundTrip - (shortMeasurements > 1 ? 0 : pathMinimum);
      byteTime = Math.min(byteTime, (double) Math.max(0, onLink) / flight.bytes);
      roundLeast = Math.min(roundLeast, roundTrip);
      if (sampledAt - roundBeganAt >= Math.max(base, LEAST_ROUND)) {
        endRound(flight, sampledAt);
        beginRound(flight, sampledAt);
      }
    }
    freeAt = sampledAt - base + timeOf(flight.bytes);
  }

  private void onMeasured(long roundTrip, long pathMinimum, long onLink) {
    boolean isShort = onLink > NOISE && roundTrip - pathMinimum < NOISE;
    shortMeasurements = !isShort ? 0 : roundsSinceMeasured < FEW_ROUNDS ? shortMeasurements + 1 : 1;
    state = State.STEADY;
    base = roundTrip;
    isInDoubt = roundTrip - pathMinimum > onLink * 5 / 4 + NOISE;
    roundsSinceMeasured = 0;
  }

  private void endRound(Flight last, long now) {
    // Two false alarms in a row must not slow the feed for good.
    isInDoubt |= ++roundsSinceMeasured > FEW_ROUNDS * FEW_ROUNDS && shortMeasurements > 1;
    double arriving = now - roundBeganAt;
    double sending = last.sentAt - roundSentAt;
    if (roundLeast - base > allowedWait(last.bytes) + NOISE) {
      state = State.DRAINING;
      // What was held back says nothing of the link, unless the link has spread it out further.
      if (!hasSkipped || arriving > sending * 9 / 8) {
        byteTime = arriving / roundBytes;
      }
    } else if (isInDoubt && hasSkipped && roundsSinceMeasured == FEW_ROUNDS) {
      state = State.DRAINING;
    } else if (roundLeast - base < NOISE && (isInDoubt || !hasSkipped)) {
      byteTime *= 0.75;
    }
  }

  private void beginRound(Flight first, long now) {
    roundBeganAt = now;
    roundSentAt = first.sentAt;
    roundBytes = 0;
    roundLeast = now - first.sentAt;
    hasSkipped = false;
  }

  private long allowedWait(int bytes) {
    return (long) (QUEUE_SHARE * Math.max(0, base - timeOf(bytes)));
  }

  private long timeOf(int bytes) {
    return (long) (byteTime * bytes);
  }
}

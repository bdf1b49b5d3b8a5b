package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.util.Time;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a feed's updates from standing in the queue of a slow link, where nothing can replace them.
 * A congestion window cannot, since it must keep a queue to fill the link and to share it.
 *
 * <p>An update's round trip exceeds a HEARTBEAT's by its time on the link, and by any wait. The
 * least recent excess gives a rate that errs low, so a queue empties by itself. At that rate the
 * pacer works out how long a new update would wait, and skips it if that is too long. It skips
 * rather than delays, so that what leaves is fresh.
 *
 * <p>A late acknowledgement may also be due to a loss, a peer that delays it, or a longer path.
 * HEARTBEATs tell these from a slow link, and unlike updates they do no harm by arriving late.
 */
final class FeedPacer {
  /** An update, or a HEARTBEAT, which has no size. */
  static class Flight {
    private final int size;
    private long sentAt;
    private long arrivedAt;
    private boolean followsSkip;

    /** Whether it was acknowledged only with a later one. */
    private boolean hadCompany;

    Flight(int size) {
      this.size = size;
    }

    private long roundTrip() {
      return arrivedAt - sentAt;
    }
  }

  /** An update may wait this part of the round trip: half of what its way there leaves over. */
  private static final int QUEUE_PART = 4;

  /** A smaller delay is as likely the hosts' as the link's. */
  private static final long NOISE = 4 * Time.MILLISECOND;

  /** The rate is taken over a round trip, or over this, which outlasts a radio link's bunches. */
  private static final long WINDOW = 80 * Time.MILLISECOND;

  /** Jitter fades over this long, and a measurement of the path lasts at least as long. */
  private static final long MEMORY = 4 * Time.SECOND;

  private final Connection connection;
  private final ArrayDeque<Flight> flights = new ArrayDeque<>(2);

  /** The updates that have arrived in the window, and the one before. */
  private final List<Flight> recent = new ArrayList<>(2);

  /** Whether an update has been overdue, so that those no longer tell the rate. */
  private boolean isStale;

  /** What arrived last. */
  private Flight latest = new Flight(0);

  /** The latest HEARTBEAT that had nothing of the feed ahead of it, and its round trip or 0. */
  private @Nullable Flight measuring;

  private long measured;

  /** The link's least time for a byte since then. */
  private double leastByteTime;

  /** Whether updates are skipped until the next such HEARTBEAT can go. */
  private boolean isMakingWay;

  private long askedAt;

  /** How far the round trip has lately fallen from a peak, and that peak. */
  private long jitter;

  private long peak;

  /** Whether an update has been skipped since the last was sent. */
  private boolean isSkipping;

  FeedPacer(Connection connection) {
    this.connection = connection;
  }

  /**
   * When a new update may leave: now, or else so late that the next has replaced it, unless the
   * feed has stopped.
   *
   * @param mayAsk whether the one before has wholly left, so that no HEARTBEAT can overtake it
   */
  long releaseTime(int size, boolean mayAsk, long now) {
    long path = Math.max(measured, connection.minimumRtt());
    int headers = connection.user.heartbeatSize();
    double byteTime = byteTime(path, headers);
    leastByteTime = Math.min(leastByteTime, byteTime);
    long way = Math.max(0, path - (long) (byteTime * headers));
    long roundTrip = path + (long) (byteTime * (size + headers));

    // When the link will have sent all that is in flight, and when the oldest update is due back.
    Flight oldest = oldestUpdate();
    long free = latest.arrivedAt - way;
    long due = Time.NEVER;
    for (Flight flight : flights) {
      long wait = Math.max(0, free - flight.sentAt);
      long done = flight.sentAt + (long) (byteTime * (flight.size + headers));
      free = done + wait;
      if (flight.equals(oldest)) {
        due = done + Math.min(wait, way / QUEUE_PART) + way + 2 * jitter + NOISE;
      }
    }

    if (oldest != null && now > due) {
      isStale = true;
      long silence = now - oldest.sentAt;
      if (mayAsk && silence > 3 * (askedAt - oldest.sentAt)) {
        ask(now);
      }
      return skipUntil(now + 2 * silence);
    } else if (isMakingWay) {
      // A HEARTBEAT that is unanswered a round trip after the last update is lost.
      if (flights.isEmpty() || (oldest == null && now - latest.arrivedAt > latest.roundTrip())) {
        isMakingWay = false;
        leastByteTime = byteTime;
        measuring = ask(now);
      }
    } else if (free - now <= way / QUEUE_PART) {
      return now;
    } else if (mayAsk && !isSkipping && isInDoubt(byteTime, roundTrip, now)) {
      isMakingWay = true;
      ask(now); // Right behind an update, its answer stands in for a SACK that the peer delays.
    }
    return skipUntil(Math.max(now, free) + roundTrip);
  }

  private @Nullable Flight oldestUpdate() {
    for (Flight flight : flights) {
      if (flight.size > 0) {
        return flight;
      }
    }
    return null;
  }

  /** At least the link's time for a byte, in nanoseconds. */
  private double byteTime(long path, int headers) {
    if (recent.isEmpty()) {
      return 0;
    }
    double least = Double.MAX_VALUE;
    long bytes = -(long) recent.get(0).size - headers;
    for (Flight update : recent) {
      // The path's time includes that of one packet's headers. Very few bytes would magnify noise.
      int extra = update.hadCompany ? update.size + headers : Math.max(update.size, headers / 4);
      least = Math.min(least, Math.max(0, (double) (update.roundTrip() - path) / extra));
      bytes += update.size + headers;
    }
    // While there is a queue, the spacing of the arrivals is the closer bound.
    long span = recent.get(recent.size() - 1).arrivedAt - recent.get(0).arrivedAt;
    return span < WINDOW ? least : Math.min(least, (double) span / bytes);
  }

  /** A measurement stops the feed for a round trip, so a long path has it less often. */
  private boolean isInDoubt(double byteTime, long roundTrip, long now) {
    return measuring == null
        || byteTime > 1.5 * leastByteTime
        || now - measuring.sentAt > MEMORY + 16 * roundTrip;
  }

  private long skipUntil(long time) {
    isSkipping = true;
    return time;
  }

  private Flight ask(long now) {
    Flight heartbeat = new Flight(0);
    heartbeat.sentAt = now;
    heartbeat.followsSkip = true;
    askedAt = now;
    flights.add(heartbeat);
    connection.user.requestHeartbeat(answeredAt -> onArrived(heartbeat, answeredAt));
    return heartbeat;
  }

  void onSent(Flight flight, long now) {
    flight.sentAt = now;
    flight.followsSkip = isSkipping;
    isSkipping = false;
    flights.add(flight);
  }

  /** Older ones count as having arrived with it. Even if lost, they are no longer on the link. */
  void onArrived(Flight arrived, long now) {
    if (!flights.contains(arrived)) {
      return;
    }
    jitter = (long) (jitter * Math.exp((double) (latest.arrivedAt - now) / MEMORY));
    while (!latest.equals(arrived)) {
      Flight flight = flights.remove();
      flight.arrivedAt = now;
      flight.hadCompany = !flight.equals(arrived);
      // Only a skip shortens the feed's own queue, so any other fall is jitter.
      boolean mayHaveDrained = flight.followsSkip && now != latest.arrivedAt;
      peak = mayHaveDrained ? 0 : Math.min(peak, latest.roundTrip() + jitter);
      peak = Math.max(peak, flight.roundTrip());
      jitter = Math.max(jitter, peak - flight.roundTrip());
      latest = flight;
      if (flight.size > 0) {
        remember(flight);
      }
    }
    long roundTrip = arrived.roundTrip();
    measured = arrived.equals(measuring) ? roundTrip : Math.min(measured, roundTrip + 2 * jitter);
  }

  private void remember(Flight update) {
    if (isStale) {
      isStale = false;
      recent.clear();
    }
    recent.add(update);
    long start = update.arrivedAt - Math.max(WINDOW, connection.minimumRtt());
    while (recent.size() > 2 && recent.get(1).arrivedAt <= start) {
      recent.remove(0);
    }
  }

  /**
   * Takes an update that has arrived or been given up, and returns until when one that is held may
   * still wait. If none is in flight, that is another such round trip: the rate may be far too low
   * a guess, as after an outage.
   */
  long onSettled(Flight update, long now) {
    flights.remove(update);
    return oldestUpdate() == null ? now + (now - update.sentAt) : Time.NEVER;
  }
}

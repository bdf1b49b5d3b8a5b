package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * Tells a policer or a very short queue, which drop without delaying, from random loss. When loss
 * is heavy it holds {@link Bbr} a little below what was delivered. That ends a policer's loss. Loss
 * that goes on all the same is random, and is tolerated from then on.
 */
final class LossLimit {
  private static final double LEAST_TOLERANCE = 0.035;
  private static final double MOST_TOLERANCE = 0.2;

  /** Loss is heavy when it is this many packets beyond the tolerated share. */
  private static final int EXCESS_PACKETS = 4;

  /**
   * Of packets that are lost in a row, only so many count. A policer passes packets between those
   * that it drops. A long run is a radio's fade or a brief outage, and says nothing of the rate.
   */
  private static final int RUN_PACKETS = 2;

  /**
   * A fast sender's packets leave in batches, of which a policer drops many in a row. So what is
   * sent in this time counts as one packet, if that is more.
   */
  private static final long PACKET_TIME = Time.MILLISECOND / 20;

  /** A sender with fewer in flight and room for more, such as a game, floods nothing. */
  private static final int LIGHT_PACKETS = 10;

  private static final double HELD_SHARE = 0.95;

  /** A hold is long beside the one or two round trips of loss that follow it. */
  private static final int LEAST_ROUNDS = 8;

  private static final int MOST_ROUNDS = 32;
  private static final long HOLD_TIME = 1200 * Time.MILLISECOND;

  /** After a hold, in each round. A policer hides an excess for as long as its burst lasts. */
  private static final double GROWTH = 1.06;

  private static final double NONE = Double.MAX_VALUE;

  private double tolerance = LEAST_TOLERANCE;
  private double excess;
  private double limit = NONE;
  private boolean holding;
  private long heldAt;
  private int rounds;

  /** Since the hold began. Only what was sent during it counts as lost. */
  private long acked;

  private long lost;

  /** The most bytes to have in flight. */
  double limit() {
    return limit;
  }

  boolean isLimiting() {
    return limit != NONE;
  }

  /** Takes a SACK. Losses behind a long queue, and those of a light sender, are left to CUBIC. */
  void onAck(AckSample ack, boolean queueIsLong, int packetSize) {
    acked += ack.bytes;
    if (holding && ack.flight > acked) {
      // This was sent before the hold. By the last such SACK, a policer's burst has run out.
      limit = HELD_SHARE * ack.flight;
      return;
    }
    long packet =
        Math.max(
            packetSize, ack.flight * PACKET_TIME / Math.max(Time.MILLISECOND, ack.smoothedRtt));
    boolean light = !ack.windowLimited && !isLimiting() && ack.flight < LIGHT_PACKETS * packet;
    boolean counts = !queueIsLong && !light;
    long counted = counts ? Math.min(ack.lostBytes, RUN_PACKETS * packet * ack.lossRuns) : 0;
    lost += counted;
    excess = Math.max(0, excess + counted - tolerance * (ack.bytes + counted));
    if (excess > EXCESS_PACKETS * packet) {
      hold(ack);
    } else if (ack.startsRound && isLimiting()) {
      endRound(ack);
    }
  }

  private void hold(AckSample ack) {
    tolerance = holding ? Math.min(MOST_TOLERANCE, 1.5 * tolerance) : tolerance;
    limit = HELD_SHARE * ack.flight;
    holding = true;
    heldAt = ack.now;
    rounds = 0;
    acked = 0;
    lost = 0;
    excess = 0;
  }

  private void endRound(AckSample ack) {
    if (!holding) {
      limit = limit > 4.0 * ack.flight ? NONE : GROWTH * limit;
    } else if (++rounds >= (ack.now - heldAt < HOLD_TIME ? MOST_ROUNDS : LEAST_ROUNDS)) {
      holding = false;
      tolerance = Math.min(MOST_TOLERANCE, Math.max(LEAST_TOLERANCE, 2.0 * lost / (lost + acked)));
    }
  }
}

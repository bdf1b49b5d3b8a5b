package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * The default controller. Like BBR it measures the path's bandwidth and least round-trip time,
 * whose product is the pipe. It is not the algorithm of the BBR draft: the window is that of {@link
 * Cubic}, which the model only bounds.
 *
 * <ul>
 *   <li>The floor is a little above the pipe, so random loss cannot leave the link idle. {@link
 *       LossLimit} lowers it where loss is heavy.
 *   <li>The {@link Ceiling} keeps the queue short. CUBIC's window stays above it, and is back at
 *       once when it is lifted.
 * </ul>
 */
public final class Bbr implements CongestionControl {
  /**
   * The rate may exceed the model's by this much, as when BBR probes. A queue's error is as large.
   */
  private static final double PROBING_GAIN = 1.25;

  /** Under a policer, bursts are lost. */
  private static final double HELD_PACING_GAIN = 1.03;

  /**
   * Each round without a queue raises both bounds by this much more, to find a faster link. At most
   * they double, as in slow start.
   */
  private static final double BOOST = 1.0 / 16;

  /** CUBIC's window stops at this many ceilings. More would overwhelm a rival that comes later. */
  private static final double RESERVE = 1.5;

  /**
   * A load is light until data has waited for so many round trips, which a large frame's does not.
   * To hold it back would only move its queue into the sender.
   */
  private static final int BACKLOG_ROUNDS = 6;

  /**
   * A rival grows into the room that a check leaves, so the flow's return can overflow the queue.
   * One loss in so many rounds is forgiven. A queue that stays empty for as long has no rival left.
   */
  private static final int RETURN_ROUNDS = 6;

  private final PathModel model = new PathModel();
  private final Ceiling ceiling = new Ceiling(model);
  private final LossLimit loss = new LossLimit();
  private final Cubic cubic;
  private int packetSize;
  private @Nullable Check check;

  /** The ceiling in bytes, with the boost. */
  private double most = Double.MAX_VALUE;

  /** The rounds in a row that had a full window and no queue. */
  private int emptyRounds;

  /** Whether the window has been full in this round. */
  private boolean limited;

  private long lastAckAt;

  /** The rounds, up to {@link #BACKLOG_ROUNDS}, since a SACK found no data waiting. */
  private int backloggedRounds;

  /** Whether the latest loss, and whether any, met a standing queue above the target. */
  private boolean overflowed;

  private boolean hasOverflowed;

  /** A policer drops without a queue. */
  private boolean mayBePoliced;

  /** Until when a loss is forgiven, or NEVER before the first loss or rival. */
  private long forgivesUntil = Time.NEVER;

  /** Whether the latest one was, so that there is nothing to undo. */
  private boolean forgiven;

  public Bbr(int packetSize) {
    this.packetSize = packetSize;
    this.cubic = new Cubic(packetSize);
  }

  @Override
  public long window() {
    // One packet crosses the window, so the least is just inside the second.
    double dip = check == null ? most : Math.max(check.window() - packetSize, 1.875 * packetSize);
    return Math.min(cubic.window(), (long) Math.min(dip, most));
  }

  @Override
  public double pacingRate(long smoothedRtt) {
    long window = window();
    // A slow policer passes less than CUBIC's least window in a round trip.
    if (mayBePoliced && loss.limit() < most && window <= Math.max(loss.limit(), fewPackets())) {
      double bytes = Math.max(Math.min((double) window + packetSize, loss.limit()), packetSize);
      return HELD_PACING_GAIN * bytes * Time.SECOND / smoothedRtt;
    } else if (window == cubic.window()) {
      return cubic.pacingRate(smoothedRtt);
    }
    // The smoothed time lags behind a queue that has just drained.
    double rate = Math.max((double) (window + packetSize) / smoothedRtt, model.bandwidth());
    return PROBING_GAIN * rate * Time.SECOND;
  }

  @Override
  public void onAck(AckSample ack) {
    loss.onAck(ack, packetSize);
    if (!ack.backlogged) {
      backloggedRounds = 0;
      check = null;
      ceiling.lift();
    }
    limited |= ack.windowLimited;
    if (ack.rtt >= 0) {
      onRtt(ack);
    }
    if (check != null && check.onAck(ack)) {
      endCheck(check, ack.now);
    } else if (check == null && !isLight() && ceiling.isCheckDue(lastAckAt, ack, packetSize)) {
      check = new Check(model, Math.min(window(), ack.flight), ack.now);
      model.refresh();
    }
    lastAckAt = ack.now;
    if (mayBePoliced) {
      // CUBIC would take many rounds to come down after a policer's burst, and then keep probing.
      cubic.lowerTo(Math.max(loss.limit(), fewPackets() + packetSize));
    }
    if (cubic.window() < RESERVE * most && (check == null || check.window() > cubic.window())) {
      cubic.onAck(ack);
    }
    setBounds();
  }

  private void onRtt(AckSample ack) {
    if (model.onAck(ack)) {
      boolean empty = limited && check == null && ceiling.wasEmpty();
      emptyRounds = empty && loss.limit() >= model.pipe(model.target()) ? emptyRounds + 1 : 0;
      overflowed &= emptyRounds < RETURN_ROUNDS;
      if (check == null) {
        ceiling.onRound(limited, packetSize);
      }
      limited = false;
      backloggedRounds = Math.min(BACKLOG_ROUNDS, backloggedRounds + 1);
    }
    mayBePoliced = !hasOverflowed && ack.smoothedRtt - ack.minRtt < model.noise();
  }

  private void endCheck(Check done, long now) {
    check = null;
    model.startRound(now);
    double bridge = ceiling.onCheck(done, packetSize);
    if (ceiling.holds()) {
      overflowed = false;
      cubic.lowerTo(RESERVE * ceiling.bytes(packetSize));
      cubic.endSlowStart();
    } else {
      cubic.raiseTo(loss.isLimiting() ? 0 : bridge);
    }
    if (done.foreignDelay(packetSize) > model.target()) {
      forgivesUntil = now + RETURN_ROUNDS * (model.minRtt() + done.before());
    }
  }

  private boolean isLight() {
    return backloggedRounds < BACKLOG_ROUNDS;
  }

  private double fewPackets() {
    return (double) Ceiling.FEW_PACKETS * packetSize;
  }

  private void setBounds() {
    double gain = Math.min(2, 1 + BOOST * emptyRounds);
    most = Math.min(Double.MAX_VALUE, gain * ceiling.bytes(packetSize));
    if (!overflowed) {
      // On a short path the buffer may hold very little.
      double floor = model.pipe(Math.min(model.target() / 2, model.minRtt() / 4));
      floor *= model.queue() > model.target() ? 1 : gain;
      // A light load needs room to repair losses. Each of many bulk flows would round its share up.
      floor += isLight() ? fewPackets() : -fewPackets() / 2;
      cubic.raiseTo(Math.min(floor, loss.limit()));
    }
  }

  @Override
  public void onCongestion(long now) {
    boolean queued = model.queue() > PROBING_GAIN * model.target();
    // A first loss that met no queue is chance, or the overflow of a rival that was there before.
    // Retransmissions, as after a change of path, measure nothing and so cannot show that.
    forgiven = forgivesUntil == Time.NEVER ? !queued && model.bandwidth() > 0 : now < forgivesUntil;
    forgivesUntil = 0;
    if (forgiven) {
      return;
    }
    cubic.lowerTo(most); // A reduction starts from what was in use.
    cubic.onCongestion(now);
    // A boost makes a queue for a moment, and a random loss may meet that.
    overflowed = queued && model.standingQueue() > model.target();
    if (overflowed) {
      hasOverflowed = true;
      mayBePoliced = false;
      ceiling.lift(); // Beside a window of a few packets a rival shows in no other way.
    }
    setBounds();
  }

  @Override
  public void onTimeout(long now) {
    cubic.lowerTo(most);
    cubic.onTimeout(now);
    restart(0);
  }

  @Override
  public void undo() {
    if (!forgiven) {
      cubic.undo();
    }
  }

  @Override
  public void onIdle(long rtos) {
    cubic.lowerTo(Math.max(INITIAL_PACKETS * packetSize, most));
    cubic.onIdle(rtos);
    restart(Math.scalb(1.0, (int) -Math.min(rtos, 62)));
  }

  @Override
  public void resumeSlowStart() {
    cubic.resumeSlowStart();
  }

  /** The path may have changed, so the model must earn back what it does not keep. */
  private void restart(double kept) {
    model.forget(kept);
    ceiling.lift();
    check = null;
    emptyRounds = 0;
    most = Double.MAX_VALUE;
  }

  @Override
  public void setPacketSize(int bytes) {
    packetSize = bytes;
    cubic.setPacketSize(bytes);
  }
}

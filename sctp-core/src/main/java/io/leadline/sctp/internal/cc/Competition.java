package io.leadline.sctp.internal.cc;

import io.leadline.sctp.internal.util.Time;

/**
 * Decides whether a long queue belongs to a flow that fills queues, such as TCP CUBIC. {@link Bbr}
 * takes its own excess out, and so does every other flow like it. A queue that stays is a rival's.
 * A wrong yes makes this flow behave as CUBIC until its next check, and a wrong no makes it yield.
 */
final class Competition {
  /** A queue is long when it is this far above the target. */
  private static final long LONG_EXCESS = 7 * Time.MILLISECOND;

  /** A queue has stayed if both this much and this part of its excess are left after a check. */
  private static final long STAYING_EXCESS = 3 * Time.MILLISECOND;

  private static final double STAYING_PART = 0.25;

  /** By so many packets a flow's own queue may exceed its target. */
  private static final int OWN_PACKETS = 2;

  /** The queue must stay through so many checks, each soon after the last. */
  private static final int CHECKS = 2;

  private static final long SUSPICION = 2500 * Time.MILLISECOND;

  /**
   * A suspicion also lasts this many round trips. A drain comes before each check, so in a deep
   * queue a fixed time would run out first, and the flow would give way for ever.
   */
  private static final int SUSPICION_ROUNDS = 20;

  /** A rival's queue also shrinks when it backs off. For this long, one check is proof again. */
  private static final long RELAPSE = 6 * Time.SECOND;

  /** A rival that returns within this time is the same one. */
  private static final long MEMORY = 15 * Time.SECOND;

  /**
   * CUBIC takes minutes to win its share of a deep queue. So the first few checks may each raise
   * the window, up to doubling it, towards this share of the link. From then on CUBIC decides.
   */
  private static final double CLAIMED_SHARE = 0.4;

  private static final int CLAIMS = 4;

  private boolean on;
  private int stays;
  private boolean stayedNarrowly;
  private int claims;
  private boolean farBehind;
  private long suspectedUntil = Long.MIN_VALUE;
  private long rememberedUntil = Long.MIN_VALUE;

  /** Before the latest check, and in the drain after it. */
  private long rttBefore;

  private long windowBefore;
  private long drainedWindow;

  static boolean isLong(PathModel model) {
    return model.standingQueue() > model.target() + LONG_EXCESS;
  }

  /**
   * The window during a check. On a slow link a packet or two make a long queue, which would pass
   * for a rival's, so there they are taken out too.
   */
  static double checkWindow(PathModel model, int packetSize) {
    long target = model.target();
    return Math.min(
        model.pipe(target), model.pipe(target + LONG_EXCESS) - OWN_PACKETS * packetSize);
  }

  boolean isOn() {
    return on;
  }

  boolean isSuspected(long now) {
    return now < suspectedUntil;
  }

  /** The queue has become long. Returns false if a rival was there a short while ago. */
  boolean suspect(long rtt, long now) {
    suspectedUntil = now + Math.max(SUSPICION, SUSPICION_ROUNDS * rtt);
    stays = 0;
    boolean isNew = now >= rememberedUntil;
    claims = isNew ? 0 : claims;
    return isNew;
  }

  void onCheck(long rtt, long window) {
    rttBefore = rtt;
    windowBefore = window;
  }

  /** Ends a check by the queue of its last round. Returns whether a drain must follow. */
  boolean judge(PathModel model, long now) {
    long excessBefore = rttBefore - model.minRtt() - model.target();
    long excess = model.standingQueue() - model.target();
    boolean stayed =
        excess > Math.max(STAYING_PART * excessBefore, STAYING_EXCESS + model.jitter() / 2.0);
    if (!stayed && !on) {
      // Flows like this one, between their own checks, can hold a queue that stays narrowly.
      stays = stayedNarrowly && now >= rememberedUntil ? 0 : stays;
      return false;
    }
    stayedNarrowly = !isLong(model);
    suspectedUntil = now + Math.max(on ? RELAPSE : SUSPICION, SUSPICION_ROUNDS * rttBefore);
    stays = Math.min(CHECKS, stays + 1);
    on = stayed && stays == CHECKS;
    rememberedUntil = on ? now + MEMORY : rememberedUntil;
    return true;
  }

  void onDrained(long window) {
    drainedWindow = window;
  }

  /** Returns the least window to compete with, given the lowest round-trip time of the drain. */
  double claim(long drainedRtt) {
    farBehind = false;
    if (claims == CLAIMS || drainedWindow >= windowBefore) {
      return 0;
    }
    claims++;
    // A flow that has half the link, and takes out half its window, takes a quarter off the time.
    double share =
        Math.max(
            0.01,
            (1 - (double) drainedRtt / rttBefore) / (1 - (double) drainedWindow / windowBefore));
    farBehind = claims < CLAIMS && share < CLAIMED_SHARE / 2;
    return windowBefore * Math.min(2, CLAIMED_SHARE / (1 - CLAIMED_SHARE) * (1 - share) / share);
  }

  /** Whether the next check, and its claim, should come at once. */
  boolean isFarBehind() {
    return farBehind;
  }

  void end() {
    on = false;
  }
}

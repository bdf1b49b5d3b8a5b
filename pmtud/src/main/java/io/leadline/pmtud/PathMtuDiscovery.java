package io.leadline.pmtud;

import java.time.Duration;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The RFC 8899 state machine for one path.
 *
 * <p>Call {@link #start} once the peer is reachable. After any input, and at {@link #nextDeadline},
 * call {@link #poll} and send the probe that it returns. Keep other packets within {@link
 * #packetSize}. Times are nanoseconds on one monotonic clock.
 *
 * <p>One thread owns an instance; only {@link #status} may be called from another. The listener
 * runs inside these calls and must not call back.
 */
public final class PathMtuDiscovery {
  private final Machine machine;
  private final PtbHandler ptbs;

  /**
   * Creates discovery in the DISABLED state, at the base size.
   *
   * @param random makes the nonces, which an off-path sender must not be able to guess
   */
  public PathMtuDiscovery(
      PathMtuOptions options,
      Encapsulation encapsulation,
      RandomGenerator random,
      Consumer<PathMtuEvent> listener) {
    this.machine = new Machine(options, encapsulation, random, listener);
    this.ptbs = new PtbHandler(machine);
  }

  /**
   * For a protocol that does not acknowledge its data: while {@link #onPacketSent} is being called,
   * checks the size in use with a probe at this interval (CONFIRMATION_TIMER).
   *
   * @param interval at least a second, and less than {@link PathMtuOptions#raiseInterval}
   */
  public void confirmEvery(Duration interval) {
    machine.confirmEvery(interval);
  }

  /**
   * Changes the settings of a started path, and searches again from the base size.
   *
   * @param encapsulation it must have the same overhead as before
   */
  public void reconfigure(PathMtuOptions newOptions, Encapsulation encapsulation, long now) {
    machine.reconfigure(newOptions, encapsulation, now);
  }

  /** Looks for a larger size now, and checks the one in use. Does nothing during a search. */
  public void searchNow(long now) {
    machine.searchNow(now);
  }

  /**
   * Names the IP packet size that the current search should probe next, such as one from a {@link
   * PathMtuCache}. A wrong hint costs a probe or two; no hint is ever used unconfirmed.
   */
  public void suggest(int mtu) {
    machine.suggest(mtu);
  }

  /** The peer is reachable: begins at the base size, unless there can be no search. */
  public void start(long now) {
    machine.start(now);
  }

  /** The peer is no longer reachable: stops probing and returns to the base size. */
  public void stop(long now) {
    machine.stop(now);
  }

  /** The largest data packet to send now: PLPMTU, or less while that is in doubt. */
  public int packetSize() {
    return machine.packetSize();
  }

  /**
   * The largest packet that survives the path shrinking. Cut what cannot be cut again to fit this,
   * and fill {@link #packetSize} with several pieces.
   */
  public int safeSize() {
    return machine.safeSize();
  }

  public PathMtuStatus status() {
    return machine.status();
  }

  /** Sets the smoothed round-trip time, which spaces the probes. */
  public void setRtt(long nanos) {
    machine.setRtt(nanos);
  }

  /** When to call {@link #poll} next: perhaps already past, {@link Long#MAX_VALUE} for never. */
  public long nextDeadline() {
    return machine.nextDeadline();
  }

  /** Runs the timers, and returns a probe if one is due. */
  public @Nullable Probe poll(long now) {
    return machine.poll(now);
  }

  /**
   * Takes the answer to a probe. One that is unknown, repeated or expired changes nothing.
   *
   * @return the probe's round-trip time, or -1 if the answer did not count
   */
  public long onProbeAcked(long nonce, long now) {
    return machine.onProbeAcked(nonce, now);
  }

  /** A data packet has left. Only a protocol that uses {@link #confirmEvery} needs to say so. */
  public void onPacketSent() {
    machine.onPacketSent();
  }

  /** A data packet has arrived. Of a batch it is enough to report the largest and the latest. */
  public void onPacketAcked(int size, long sentAt) {
    machine.onPacketAcked(size, sentAt);
  }

  /** A data packet was lost. */
  public void onPacketLost(int size, long sentAt, long now) {
    machine.onPacketLost(size, sentAt, now);
  }

  /** Acknowledgements have stopped, with data packets of up to {@code size} bytes outstanding. */
  public void onStall(int size, long now) {
    machine.onStall(size, now);
  }

  /**
   * Takes a Packet Too Big that the caller has validated against its quote (RFC 8899, section
   * 4.6.1). It can lower the size to one that is then probed, but never sets it.
   *
   * @param mtu the IP packet size that it reports
   * @return whether it was used
   */
  public boolean onPacketTooBig(int mtu, long now) {
    return ptbs.onPacketTooBig(mtu, now);
  }

  /** Counts a Packet Too Big that failed the caller's validation. */
  public void onInvalidPacketTooBig(int mtu, long now) {
    ptbs.onInvalidPacketTooBig(mtu, now);
  }

  /** This host refuses IP packets above {@code mtu}. The limit holds until the next search. */
  public void onLocalLimit(int mtu, long now) {
    machine.onLocalLimit(mtu, now);
  }
}

package io.leadline.pmtud;

import io.leadline.pmtud.PmtudEvent.Kind;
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
  private static final long NEVER = Long.MAX_VALUE;

  /**
   * Lost probes that make a suspicion a black hole. With 13% loss each way an innocent size loses
   * ten in a row less than once in a million trials; three, once in seventy.
   */
  private static final int BLACK_HOLE_STRIKES = 10;

  private final PmtudOptions options;
  private final Encapsulation below;
  private final Prober prober;
  private final Journal journal;
  private final LossEvidence evidence = new LossEvidence();

  private Sizes sizes;
  private PmtudState state = PmtudState.DISABLED;
  private int plpmtu;
  private boolean started;
  private boolean baseConfirmed;

  /** Packets of the base size are being lost, so data uses the floor. */
  private boolean baseInDoubt;

  private @Nullable Search search;

  /** Of the base size in BASE; otherwise of the size just above PLPMTU, which ends a search. */
  private @Nullable Trial trial;

  /** Of PLPMTU, while a black hole is suspected. It takes precedence over the search. */
  private @Nullable Trial suspicion;

  /** No probing before this time, after a trial in which nothing at all was answered. */
  private long restUntil = Long.MIN_VALUE;

  private int silentTrials;
  private long raiseAt = NEVER;
  private boolean dataSinceSearch;
  private int lastPtbSize;

  /**
   * Creates discovery in the DISABLED state, at the base size.
   *
   * @param random makes the nonces, which an off-path sender must not be able to guess
   */
  public PathMtuDiscovery(
      PmtudOptions options,
      Encapsulation encapsulation,
      RandomGenerator random,
      Consumer<PmtudEvent> listener) {
    this.options = options;
    this.below = encapsulation;
    this.sizes = Sizes.of(options, encapsulation, encapsulation.interfaceMtu());
    this.plpmtu = sizes.base();
    this.prober = new Prober(random, options.probeTimeout().toNanos());
    this.journal = new Journal(listener, encapsulation.overhead(), plpmtu);
  }

  /** The peer is reachable: begins at the base size, unless there can be no search. */
  public void start(long now) {
    started = options.search() && below.forbidsFragmentation();
    baseConfirmed = !started;
    if (started) {
      enterBase(now);
      publish(now);
    }
  }

  /** The peer is no longer reachable: stops probing and returns to the base size. */
  public void stop(long now) {
    started = false;
    reset(PmtudState.DISABLED, sizes.base(), now);
    publish(now);
  }

  /** The largest data packet to send now: PLPMTU, or less while that is in doubt. */
  public int packetSize() {
    if (baseInDoubt) {
      return sizes.min();
    }
    return suspicion != null ? stepDown(plpmtu) : plpmtu;
  }

  /**
   * The largest packet that survives the path shrinking. Cut what cannot be cut again to fit this,
   * and fill {@link #packetSize} with several pieces.
   */
  public int safeSize() {
    return Math.min(packetSize(), baseConfirmed ? sizes.base() : sizes.min());
  }

  public PmtudStatus status() {
    return journal.status();
  }

  /** Sets the smoothed round-trip time, which spaces the probes. */
  public void setRtt(long nanos) {
    prober.setRtt(Math.max(1, nanos));
  }

  /** When to call {@link #poll} next: perhaps already past, {@link Long#MAX_VALUE} for never. */
  public long nextDeadline() {
    if (!started) {
      return NEVER;
    }
    Trial current = suspicion != null ? suspicion : trial;
    if (prober.isAwaiting()) {
      return prober.readyAt();
    }
    if (current != null && current.next() == 0) {
      return current.verdictAt();
    }
    if (current != null || search != null || state == PmtudState.DISABLED) {
      return Math.max(prober.readyAt(), restUntil);
    }
    // RFC 8899, section 5.1.1: without data there is no need to look for a larger size.
    return dataSinceSearch ? raiseAt : NEVER;
  }

  /** Runs the timers, and returns a probe if one is due. */
  public @Nullable Probe poll(long now) {
    Probe probe = null;
    while (probe == null && now >= nextDeadline()) {
      probe = step(now);
      publish(now);
    }
    return probe;
  }

  /**
   * Takes the answer to a probe. One that is unknown, repeated or expired changes nothing.
   *
   * @return the probe's round-trip time, or -1 if the answer did not count
   */
  public long onProbeAcked(long nonce, long now) {
    Probe probe = prober.answer(nonce, now);
    if (probe == null) {
      return -1;
    }
    journal.recordSize(Kind.PROBE_ACKED, probe.size(), now);
    silentTrials = 0;
    if (probe.trial != null && probe.size() < probe.trial.size) {
      probe.trial.onControlAnswered();
    } else if (probe.size() >= plpmtu && probe.size() <= sizes.max()) {
      confirm(probe.size(), now);
    }
    publish(now);
    return now - probe.sentAt;
  }

  /** A data packet has arrived. Of a batch it is enough to report the largest and the latest. */
  public void onPacketAcked(int size, long sentAt) {
    dataSinceSearch = true;
    if (size > stepDown(packetSize())) {
      evidence.onLargePacketAcked(size, sentAt);
    }
    if (size >= sizes.base() && state == PmtudState.DISABLED) {
      baseConfirmed = true;
    }
    if (suspicion != null && silentTrials > 0) {
      restUntil = Math.min(restUntil, sentAt + prober.timeout()); // The outage is over.
    }
  }

  /** A data packet was lost. */
  public void onPacketLost(int size, long sentAt, long now) {
    if (isLarge(size) && evidence.onLargePacketLost(size, sentAt)) {
      suspect(now);
    }
  }

  /** Acknowledgements have stopped, with data packets of up to {@code size} bytes outstanding. */
  public void onStall(int size, long now) {
    if (isLarge(size)) {
      suspect(now);
    }
  }

  /**
   * Takes a Packet Too Big that the caller has validated against its quote (RFC 8899, section
   * 4.6.1). It can lower the size to one that is then probed, but never sets it.
   *
   * @param mtu the IP packet size that it reports
   * @return whether it was used
   */
  public boolean onPacketTooBig(int mtu, long now) {
    int size = below.packetSize(mtu);
    PtbCase ptb = PtbCase.of(size, sizes, plpmtu, prober.largestOutstanding(now));
    // A burst of data brings one message for each packet; the first has done the work.
    boolean repeat = size == lastPtbSize && ptb == PtbCase.INCONSISTENT && search != null;
    // A router that understates its MTU would otherwise restart the search for ever.
    boolean disproved =
        size < plpmtu
            && state != PmtudState.BASE
            && search != null
            && search.hasOutgrownHint(plpmtu);
    if (!started
        || !options.usePacketTooBig()
        || disproved
        || ptb == PtbCase.INVALID
        || (ptb == PtbCase.INCONSISTENT && !repeat)) {
      onInvalidPacketTooBig(mtu, now);
      return false;
    }
    journal.recordMtu(Kind.PTB_ACCEPTED, mtu, now);
    if (!repeat) {
      usePtb(ptb, size, now);
      lastPtbSize = size;
      publish(now);
    }
    return true;
  }

  /** Counts a Packet Too Big that failed the caller's validation. */
  public void onInvalidPacketTooBig(int mtu, long now) {
    journal.recordMtu(Kind.PTB_REJECTED, mtu, now);
  }

  /** This host refuses IP packets above {@code mtu}. The limit holds until the next search. */
  public void onLocalLimit(int mtu, long now) {
    Sizes limited = Sizes.of(options, below, mtu);
    if (limited.max() >= sizes.max()) {
      return;
    }
    sizes = limited;
    prober.takeAwaited();
    if (plpmtu <= sizes.max()) {
      trial = state == PmtudState.BASE ? trial : null;
    } else if (started) {
      enterBase(now).suggest(sizes.max());
    } else {
      plpmtu = sizes.base();
    }
    publish(now);
  }

  private void usePtb(PtbCase ptb, int size, long now) {
    if (ptb == PtbCase.BELOW_BASE && (state == PmtudState.BASE || state == PmtudState.ERROR)) {
      enterError(now).suggest(size);
    } else if (ptb == PtbCase.BELOW_BASE || ptb == PtbCase.BELOW_CURRENT) {
      // Section 8: a message alone takes the size no lower than base.
      journal.recordSize(Kind.BLACK_HOLE, plpmtu, now);
      enterBase(now).suggest(size);
    } else if (search != null && state != PmtudState.BASE) {
      prober.takeAwaited();
      search.suggest(size);
      if (ptb == PtbCase.CURRENT) {
        finishSearch(now);
      }
    }
  }

  /** Does the one thing that {@link #nextDeadline} was waiting for. */
  private @Nullable Probe step(long now) {
    Probe overdue = prober.takeAwaited();
    Trial current = suspicion != null ? suspicion : trial;
    if (overdue != null) {
      onOverdue(overdue, now);
    } else if (current != null) {
      if (current.next() != 0) {
        return send(current.next(), current, now);
      }
      onVerdict(current, current.verdict(now), now);
    } else if (search != null) {
      int size = search.next(plpmtu, sizes.max());
      if (size != 0) {
        return send(size, null, now);
      } else if (plpmtu == sizes.max()) {
        finishSearch(now);
      } else {
        trial = newTrial(plpmtu + below.alignment(), plpmtu, options.maxProbes());
      }
    } else if (state == PmtudState.DISABLED) {
      boolean confirmedByData = baseConfirmed;
      enterBase(now);
      baseConfirmed = confirmedByData;
    } else {
      raise(now);
    }
    return null;
  }

  private Probe send(int size, @Nullable Trial owner, long now) {
    Probe probe = prober.send(size, owner, now);
    if (owner != null) {
      owner.onSent(probe);
    }
    journal.recordSize(Kind.PROBE_SENT, size, now);
    return probe;
  }

  private void onOverdue(Probe probe, long now) {
    journal.recordSize(Kind.PROBE_OVERDUE, probe.size(), now);
    if (state == PmtudState.BASE) {
      baseInDoubt = !baseConfirmed;
    } else if (search != null && probe.trial == null) {
      search.doubt(probe.size());
    }
  }

  private void confirm(int size, long now) {
    if (suspicion != null) {
      suspicion = null;
      baseInDoubt = false;
      restUntil = Long.MIN_VALUE;
      evidence.clear(now);
      journal.recordSize(Kind.SUSPICION_CLEARED, size, now);
    }
    if (size > plpmtu || state == PmtudState.BASE) {
      plpmtu = size;
      trial = null;
      search = search != null ? search : new Search(below);
      if (size >= sizes.base()) {
        state = PmtudState.SEARCHING;
        baseConfirmed = true;
        baseInDoubt = false;
      }
    }
  }

  private void onVerdict(Trial ended, Trial.Verdict verdict, long now) {
    if (verdict == Trial.Verdict.SILENT) {
      onSilence(now);
    } else if (suspicion != null) {
      journal.recordSize(Kind.BLACK_HOLE, plpmtu, now);
      (ended.size > sizes.base() ? enterBase(now) : enterError(now)).doubt(ended.size);
    } else if (state == PmtudState.BASE) {
      enterError(now);
    } else {
      finishSearch(now);
    }
  }

  /** An outage, a path that shrank under the search, or a peer that ignores probes. */
  private void onSilence(long now) {
    if (suspicion != null) {
      suspicion = newTrial(plpmtu, sizes.min(), BLACK_HOLE_STRIKES);
    } else if (state != PmtudState.BASE && plpmtu > sizes.min()) {
      suspect(now);
      return;
    } else {
      // Section 5.2: not even MIN_PLPMTU could be validated.
      boolean confirmedByData = baseConfirmed;
      reset(PmtudState.DISABLED, sizes.base(), now);
      baseConfirmed = confirmedByData;
    }
    long rest = prober.timeout() << Math.min(silentTrials++, 16);
    restUntil = now + Math.min(rest, options.raiseInterval().toNanos());
  }

  private void suspect(long now) {
    if (state == PmtudState.BASE || state == PmtudState.DISABLED) {
      baseConfirmed = false;
      baseInDoubt = true;
    } else if (suspicion != null) {
      baseInDoubt = true;
    } else {
      prober.forget();
      trial = null; // It would count the probes just forgotten as lost.
      evidence.clear(now);
      suspicion = newTrial(plpmtu, sizes.min(), BLACK_HOLE_STRIKES);
      journal.recordSize(Kind.BLACK_HOLE_SUSPECTED, plpmtu, now);
    }
  }

  /** Whether losing a packet of this size is news, and a smaller size is there to fall back to. */
  private boolean isLarge(int size) {
    return started && size > stepDown(packetSize()) && size <= packetSize();
  }

  /** The size to fall back to from {@code size}. */
  private int stepDown(int size) {
    return size > sizes.base() ? sizes.base() : sizes.min();
  }

  private Search enterBase(long now) {
    reset(PmtudState.BASE, sizes.base(), now);
    trial = newTrial(sizes.base(), sizes.min(), options.maxProbes());
    search = new Search(below);
    return search;
  }

  private Search enterError(long now) {
    reset(PmtudState.ERROR, sizes.min(), now);
    search = new Search(below);
    search.doubt(sizes.base());
    return search;
  }

  private void reset(PmtudState newState, int newPlpmtu, long now) {
    state = newState;
    plpmtu = newPlpmtu;
    baseConfirmed = false;
    baseInDoubt = false;
    search = null;
    trial = null;
    suspicion = null;
    restUntil = Long.MIN_VALUE;
    prober.forget();
    evidence.clear(now);
  }

  private void finishSearch(long now) {
    state = state == PmtudState.ERROR ? state : PmtudState.SEARCH_COMPLETE;
    search = null;
    trial = null;
    dataSinceSearch = false;
    raiseAt = now + options.raiseInterval().toNanos();
  }

  /** Most paths have not grown, so the next size up goes first and usually ends the search. */
  private void raise(long now) {
    sizes = Sizes.of(options, below, below.interfaceMtu());
    if (plpmtu == sizes.max()) {
      finishSearch(now);
      return;
    }
    state = state == PmtudState.ERROR ? state : PmtudState.SEARCHING;
    search = new Search(below);
    search.doubt(plpmtu + below.alignment());
  }

  private Trial newTrial(int size, int control, int strikes) {
    return new Trial(size, control, strikes, options.maxProbes());
  }

  private void publish(long now) {
    journal.update(state, search != null, plpmtu, now);
  }
}

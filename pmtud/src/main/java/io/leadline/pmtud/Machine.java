package io.leadline.pmtud;

import io.leadline.pmtud.PathMtuEvent.Kind;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The states of RFC 8899, section 5.2, and the probes that move a path between them. {@link
 * PathMtuDiscovery} documents the methods that it passes on.
 */
final class Machine {
  private static final long NEVER = Long.MAX_VALUE;

  /**
   * Lost probes that make a suspicion a black hole. With 13% loss each way an innocent size loses
   * ten in a row less than once in a million trials; three, once in seventy.
   */
  private static final int BLACK_HOLE_STRIKES = 10;

  final Prober prober;
  final Journal journal;
  private final LossEvidence evidence = new LossEvidence();

  private final Consistency consistency = new Consistency();
  private final Audit audit = new Audit();
  final PtbTrust ptbTrust = new PtbTrust();

  PathMtuOptions options;
  Encapsulation below;
  Sizes sizes;
  PathMtuState state = PathMtuState.DISABLED;
  int plpmtu;
  boolean started;
  private boolean baseConfirmed;

  /** Packets of the base size are being lost, so data uses the floor. */
  private boolean baseInDoubt;

  @Nullable Search search;

  /** Of the base size in BASE; otherwise of the size just above PLPMTU, which ends a search. */
  private @Nullable Trial trial;

  /** Of PLPMTU, while it is being checked. It takes precedence over the search. */
  private @Nullable Trial check;

  /** The check is because a black hole is suspected, so data uses a smaller size meanwhile. */
  private boolean suspected;

  /** No probing before this time, after a trial in which nothing at all was answered. */
  private long restUntil = Long.MIN_VALUE;

  private int silentTrials;
  private long raiseAt = NEVER;
  private int sizeBeforeRaise;
  private boolean dataSinceSearch;

  /** CONFIRMATION_TIMER, or 0 where acknowledged data does its work. */
  private long confirmationInterval;

  private long confirmedAt;
  private boolean dataSinceConfirmation;

  Machine(
      PathMtuOptions options,
      Encapsulation encapsulation,
      RandomGenerator random,
      Consumer<PathMtuEvent> listener) {
    this.options = options;
    this.below = encapsulation;
    this.sizes = Sizes.of(options, encapsulation, encapsulation.interfaceMtu());
    this.plpmtu = sizes.base();
    this.prober = new Prober(random, options.probeTimeout().toNanos());
    this.journal = new Journal(listener, encapsulation.overhead(), plpmtu);
  }

  void confirmEvery(Duration interval) {
    Duration longest = options.raiseInterval().minusNanos(1);
    confirmationInterval =
        Check.range("interval", interval, Duration.ofSeconds(1), longest).toNanos();
  }

  void reconfigure(PathMtuOptions newOptions, Encapsulation encapsulation, long now) {
    Check.range("overhead", encapsulation.overhead(), below.overhead(), below.overhead());
    options = newOptions;
    below = encapsulation;
    sizes = Sizes.of(options, below, below.interfaceMtu());
    prober.setMinTimeout(options.probeTimeout().toNanos());
    consistency.forget();
    ptbTrust.expireClaim();
    reset(PathMtuState.DISABLED, sizes.base(), now);
    start(now);
    publish(now);
  }

  void searchNow(long now) {
    if (started && search == null && check == null) {
      consistency.forget();
      restUntil = Long.MIN_VALUE;
      if (state != PathMtuState.DISABLED) {
        raise(now);
        search = search != null ? search : newSearch();
        check = newCheck();
      }
      publish(now);
    }
  }

  void suggest(int mtu) {
    int size = Math.min(below.packetSize(mtu), sizes.max());
    if (search != null && size >= plpmtu) {
      search.suggest(size);
    }
  }

  void start(long now) {
    started = options.search() && below.forbidsFragmentation();
    baseConfirmed = !started;
    if (started) {
      enterBase(now);
      publish(now);
    }
  }

  void stop(long now) {
    started = false;
    reset(PathMtuState.DISABLED, sizes.base(), now);
    publish(now);
  }

  int packetSize() {
    if (baseInDoubt) {
      return sizes.min();
    }
    return suspected ? stepDown(plpmtu) : plpmtu;
  }

  int safeSize() {
    return Math.min(packetSize(), baseConfirmed ? sizes.base() : sizes.min());
  }

  PathMtuStatus status() {
    return journal.status();
  }

  void setRtt(long nanos) {
    prober.setRtt(Math.max(1, nanos));
  }

  long nextDeadline() {
    if (!started) {
      return NEVER;
    }
    Trial current = check != null ? check : trial;
    if (prober.isAwaiting()) {
      return prober.readyAt();
    }
    if (current != null && current.next() == 0) {
      return current.verdictAt();
    }
    if (current != null || search != null || state == PathMtuState.DISABLED) {
      return Math.max(prober.readyAt(), restUntil);
    }
    // RFC 8899, section 5.1.1: without data there is no need to look for a larger size.
    return Math.min(dataSinceSearch ? raiseAt : NEVER, confirmAt());
  }

  @Nullable Probe poll(long now) {
    Probe probe = null;
    while (probe == null && now >= nextDeadline()) {
      probe = step(now);
      publish(now);
    }
    return probe;
  }

  long onProbeAcked(long nonce, long now) {
    Probe probe = prober.answer(nonce, now);
    if (probe == null) {
      return -1;
    }
    journal.recordSize(Kind.PROBE_ACKED, probe.size(), now);
    silentTrials = 0;
    if (ptbTrust.onProbeAcked(probe.size())) {
      journal.recordSize(Kind.PTB_CONTRADICTED, probe.size(), now);
    }
    if (probe.trial != null && probe.size() < probe.trial.size) {
      probe.trial.onControlAnswered();
    } else if (check != null && check.equals(probe.trial) && audit.convicts(probe, now)) {
      onBlackHole(true, now);
    } else if (probe.size() >= plpmtu
        && probe.size() <= sizes.max()
        && (probe.trial != null || search == null || search.confirms(probe.size()))) {
      confirm(probe.size(), now);
      continueAudit();
    }
    publish(now);
    return now - probe.sentAt;
  }

  void onPacketSent() {
    dataSinceSearch = true;
    dataSinceConfirmation = true;
  }

  void onPacketAcked(int size, long sentAt) {
    dataSinceSearch = true;
    if (size > stepDown(packetSize())) {
      evidence.onLargePacketAcked(size, sentAt);
    }
    if (size >= sizes.base() && state == PathMtuState.DISABLED) {
      baseConfirmed = true;
    }
    if (check != null && silentTrials > 0) {
      restUntil = Math.min(restUntil, sentAt + prober.timeout()); // The outage is over.
    }
  }

  void onPacketLost(int size, long sentAt, long now) {
    if (isLarge(size)) {
      if (evidence.onLargePacketLost(size, sentAt)) {
        suspect(now);
      }
      onTrouble(now);
    }
  }

  void onStall(int size, long now) {
    if (isLarge(size)) {
      suspect(now);
      onTrouble(now);
    }
  }

  void onLocalLimit(int mtu, long now) {
    Sizes limited = Sizes.of(options, below, mtu);
    if (limited.max() >= sizes.max()) {
      return;
    }
    sizes = limited;
    prober.takeAwaited();
    if (plpmtu <= sizes.max()) {
      trial = state == PathMtuState.BASE ? trial : null;
    } else if (started) {
      enterBase(now).suggest(sizes.max());
    } else {
      plpmtu = sizes.base();
    }
    publish(now);
  }

  /** Does the one thing that {@link #nextDeadline} was waiting for. */
  private @Nullable Probe step(long now) {
    Probe overdue = prober.takeAwaited();
    Trial current = check != null ? check : trial;
    if (overdue != null) {
      onOverdue(overdue, now);
    } else if (current != null) {
      if (current.next() != 0) {
        return send(current.next(), current, now);
      }
      onVerdict(current.verdict(now), now);
    } else if (search != null) {
      int size = search.next(plpmtu, sizes.max());
      if (size != 0) {
        search.onSent(size);
        return send(size, null, now);
      } else if (plpmtu == sizes.max() || search.isStrict()) {
        finishSearch(now);
      } else {
        trial = newTrial(plpmtu + below.alignment(), plpmtu, options.maxProbes());
      }
    } else if (state == PathMtuState.DISABLED) {
      boolean confirmedByData = baseConfirmed;
      enterBase(now);
      baseConfirmed = confirmedByData;
    } else if (now >= confirmAt()) {
      confirmedAt = now;
      dataSinceConfirmation = false;
      return send(plpmtu, null, now);
    } else {
      raise(now);
    }
    return null;
  }

  private long confirmAt() {
    return confirmationInterval > 0 && dataSinceConfirmation
        ? Math.max(confirmedAt + confirmationInterval, prober.readyAt())
        : NEVER;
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
    if (state == PathMtuState.BASE) {
      baseInDoubt = !baseConfirmed;
    } else if (search != null && probe.trial == null) {
      search.onOverdue(probe.size());
    } else if (probe.trial == null) {
      onStall(probe.size(), now); // It was to confirm the size in use.
    }
  }

  private void confirm(int size, long now) {
    confirmedAt = now;
    if (check != null) {
      check = null;
      restUntil = Long.MIN_VALUE;
    }
    if (suspected) {
      suspected = false;
      baseInDoubt = false;
      evidence.clear(now);
      journal.recordSize(Kind.SUSPICION_CLEARED, size, now);
    }
    if (size > plpmtu || state == PathMtuState.BASE) {
      plpmtu = size;
      audit.reset();
      trial = null;
      search = search != null ? search : newSearch();
      if (size >= sizes.base()) {
        state = PathMtuState.SEARCHING;
        baseConfirmed = true;
        baseInDoubt = false;
      }
    }
  }

  private void onVerdict(Trial.Verdict verdict, long now) {
    if (verdict == Trial.Verdict.SILENT) {
      onSilence(now);
    } else if (check != null) {
      onBlackHole(false, now);
    } else if (state == PathMtuState.BASE) {
      enterError(now);
    } else {
      finishSearch(now);
    }
  }

  private void onTrouble(long now) {
    if (search == null && state != PathMtuState.DISABLED) {
      audit.onTrouble(now);
      continueAudit();
    }
  }

  private void continueAudit() {
    if (audit.isRunning() && check == null) {
      check = newCheck();
    }
  }

  private void onBlackHole(boolean byAudit, long now) {
    int failed = plpmtu;
    recordBlackHole(byAudit, now);
    Search next = failed > sizes.base() ? enterBase(now) : enterError(now);
    next.doubt(failed);
    if (next.isStrict() && sizeBeforeRaise > plpmtu && sizeBeforeRaise < failed) {
      next.returnTo(sizeBeforeRaise);
    }
  }

  void recordBlackHole(boolean byAudit, long now) {
    journal.recordSize(Kind.BLACK_HOLE, plpmtu, now);
    consistency.onBlackHole(plpmtu, byAudit, now);
  }

  /** An outage, a path that shrank under the search, or a peer that ignores probes. */
  private void onSilence(long now) {
    if (check != null) {
      check = newCheck();
    } else if (state != PathMtuState.BASE && plpmtu > sizes.min()) {
      suspect(now);
      return;
    } else {
      // Section 5.2: not even MIN_PLPMTU could be validated.
      boolean confirmedByData = baseConfirmed;
      reset(PathMtuState.DISABLED, sizes.base(), now);
      baseConfirmed = confirmedByData;
    }
    long rest = prober.timeout() << Math.min(silentTrials++, 16);
    restUntil = now + Math.min(rest, options.raiseInterval().toNanos());
  }

  private void suspect(long now) {
    if (state == PathMtuState.BASE || state == PathMtuState.DISABLED) {
      baseConfirmed = false;
      baseInDoubt = true;
    } else if (suspected) {
      baseInDoubt = true;
    } else {
      if (check == null) {
        prober.forget();
        trial = null; // It would count the probes just forgotten as lost.
        check = newCheck();
      }
      suspected = true;
      evidence.clear(now);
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

  Search enterBase(long now) {
    reset(PathMtuState.BASE, sizes.base(), now);
    trial = newTrial(sizes.base(), sizes.min(), options.maxProbes());
    search = newSearch();
    return search;
  }

  Search enterError(long now) {
    reset(PathMtuState.ERROR, sizes.min(), now);
    search = newSearch();
    search.doubt(sizes.base());
    return search;
  }

  private void reset(PathMtuState newState, int newPlpmtu, long now) {
    state = newState;
    plpmtu = newPlpmtu;
    baseConfirmed = false;
    baseInDoubt = false;
    search = null;
    trial = null;
    check = null;
    suspected = false;
    audit.reset();
    restUntil = Long.MIN_VALUE;
    prober.forget();
    evidence.clear(now);
  }

  void finishSearch(long now) {
    state = state == PathMtuState.ERROR ? state : PathMtuState.SEARCH_COMPLETE;
    search = null;
    trial = null;
    dataSinceSearch = false;
    raiseAt = now + consistency.holdTime(options.raiseInterval().toNanos());
  }

  /** Most paths have not grown, so the next size up goes first and usually ends the search. */
  private void raise(long now) {
    sizeBeforeRaise = plpmtu;
    consistency.onRaise(options.raiseInterval().toNanos(), now);
    ptbTrust.expireClaim();
    sizes = Sizes.of(options, below, below.interfaceMtu());
    if (plpmtu == sizes.max()) {
      finishSearch(now);
      return;
    }
    state = state == PathMtuState.ERROR ? state : PathMtuState.SEARCHING;
    search = newSearch();
    if (search.isStrict()) {
      search.suggestOnly(plpmtu + below.alignment());
    } else {
      search.doubt(plpmtu + below.alignment());
    }
  }

  private Trial newCheck() {
    return newTrial(plpmtu, sizes.min(), BLACK_HOLE_STRIKES);
  }

  private Search newSearch() {
    return new Search(below, consistency.isInconsistent());
  }

  private Trial newTrial(int size, int control, int strikes) {
    return new Trial(size, control, strikes, options.maxProbes());
  }

  void publish(long now) {
    journal.update(state, search != null, plpmtu, now);
  }
}

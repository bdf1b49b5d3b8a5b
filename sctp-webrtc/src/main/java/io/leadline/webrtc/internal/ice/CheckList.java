package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The pairs that a full agent checks between two restarts, and when (RFC 8445, section 6.1). There
 * is one component, so no pair is frozen. A socket is one base, whatever addresses it has: the
 * kernel chooses the source.
 */
final class CheckList {
  /** One pair's entry. */
  static final class Check {
    final DatagramPort base;
    final Route route;
    final long localPriority;

    /** Whether TCP carries it, to the peer or to our TURN server. */
    final boolean overTcp;

    long remotePriority;

    /** The type of the peer's candidate, and how many pairs of its base and type came before. */
    Candidate.Type type = Candidate.Type.PEER_REFLEXIVE;

    long turn;

    /** When it is to be sent next. */
    long dueAt;

    /** Transmissions since it was last answered or triggered. */
    int tries;

    /** Whether its address is one that a check came from, and not a signalled candidate. */
    boolean learned;

    boolean triggered;
    boolean failed;

    /** Whether its next transmission needs no {@link CheckBudget}. */
    boolean exempt;

    /** The pair that it has made valid. */
    @Nullable CandidatePair valid;

    Check(DatagramPort base, Route route, long localPriority, long remotePriority) {
      this.base = base;
      this.route = route;
      this.localPriority = localPriority;
      overTcp =
          base instanceof StreamPort || (base instanceof RelayPort relay && relay.isOverTcp());
      this.remotePriority = remotePriority;
    }
  }

  /** Section 6.1.2.5, for the pairs of signalled candidates. */
  static final int MAX_SIGNALLED = 100;

  /** For addresses that checks came from. The oldest makes room. */
  private static final int MAX_LEARNED = 32;

  private static final long RTO = 500 * Time.MILLISECOND;
  private static final int MAX_DOUBLINGS = 3;

  /**
   * The first repeat comes sooner than section 14.3 allows, so that one lost check does not hold
   * the session up: after two round trips, within these bounds.
   */
  private static final long MIN_FIRST_RTO = 50 * Time.MILLISECOND;

  private static final long MAX_FIRST_RTO = 250 * Time.MILLISECOND;

  /** Rc of RFC 8489, section 6.2.1. Before the list has concluded, only time ends the tries. */
  private static final int MAX_TRIES = 7;

  private final List<Check> checks = new ArrayList<>();
  private final IceRole role;
  private final long giveUpAt;
  private long tcpStartsAt;
  private boolean concluded;

  CheckList(IceRole role, long giveUpAt) {
    this.role = role;
    this.giveUpAt = giveUpAt;
  }

  static boolean mayPair(DatagramPort base, Candidate remote) {
    InetAddress local = base.localAddress().getAddress();
    InetAddress far = remote.address().getAddress();
    return far != null
        && Candidate.mayCheck(remote.address().getPort())
        && (local.isAnyLocalAddress()
            || (local instanceof Inet4Address) == (far instanceof Inet4Address));
  }

  boolean hasBase(DatagramPort base) {
    return checks(false).anyMatch(check -> check.base.equals(base));
  }

  /** Adds a pair, unless it is there, cannot work, or is the worst of too many. */
  void add(DatagramPort base, long localPriority, Candidate remote) {
    if (!mayPair(base, remote)) {
      return;
    }
    Route route = Route.to(remote.address());
    // RFC 8838, section 11: the peer's check may have overtaken its candidate.
    find(true, base, route).forEach(check -> check.remotePriority = remote.priority());
    if (find(false, base, route).findAny().isEmpty()) {
      Check check = new Check(base, route, localPriority, remote.priority());
      check.type = remote.type();
      check.dueAt = check.overTcp ? tcpStartsAt : 0;
      check.turn =
          checks(false).filter(each -> each.base.equals(base) && each.type == check.type).count();
      checks.add(check);
      if (checks(false).count() > MAX_SIGNALLED) {
        checks(false).min(byTurn()).ifPresent(checks::remove);
      }
    }
  }

  /** Holds back the pairs over TCP that have yet to be checked. */
  void postponeTcp(long until) {
    tcpStartsAt = until;
    checks(false)
        .filter(check -> check.overTcp && check.tries == 0 && !check.triggered)
        .forEach(check -> check.dueAt = Math.max(check.dueAt, until));
  }

  /** Section 7.3.1.4: the peer has checked a pair that this side has not. */
  void trigger(CandidatePair pair, long localPriority, long remotePriority, boolean exempt) {
    if (!Candidate.mayCheck(pair.route.remotePort)) {
      return;
    }
    Check check = find(true, pair.base, pair.route).findFirst().orElse(null);
    if (check == null) {
      check = new Check(pair.base, pair.route, localPriority, remotePriority);
      check.learned = true;
      for (Check named : find(false, pair.base, pair.route).toList()) {
        check.remotePriority = named.remotePriority;
      }
      if (checks(true).count() == MAX_LEARNED) {
        checks(true).findFirst().ifPresent(checks::remove);
      }
      checks.add(check);
    }
    trigger(check);
    check.exempt |= exempt;
  }

  /** Sends it at the next chance, ahead of the others. */
  void trigger(Check check) {
    check.triggered = true;
    check.failed = false;
    check.tries = 0;
    check.dueAt = 0;
  }

  /** The check to send now, if any: triggered ones first, then new ones. */
  @Nullable Check next(boolean overTcp, long now) {
    return checks.stream()
        .filter(check -> check.overTcp == overTcp && check.dueAt <= now)
        .max(
            Comparator.<Check, Boolean>comparing(check -> check.triggered)
                .thenComparing(check -> -check.tries)
                .thenComparing(byTurn()))
        .orElse(null);
  }

  void onSent(Check check, long roundTrip, long now) {
    check.triggered = false;
    check.exempt = false;
    long first = Math.max(MIN_FIRST_RTO, 2 * Math.min(roundTrip, MAX_FIRST_RTO / 2));
    check.dueAt =
        now + (check.tries == 0 ? first : RTO << Math.min(check.tries - 1, MAX_DOUBLINGS));
    check.tries++;

    if (check.tries >= MAX_TRIES && (concluded || now >= giveUpAt)) {
      check.dueAt = Time.NEVER;
    }
  }

  /** Takes an answer: the valid pair, or null for a failure. */
  void onAnswered(Check check, @Nullable CandidatePair valid) {
    check.valid = valid;
    check.failed = valid == null;
    check.tries = 0;
    check.dueAt = Time.NEVER;
  }

  /** Section 8.1.2: a pair has been nominated, so only triggered checks go on. */
  void conclude() {
    concluded = true;
    checks.removeIf(check -> !check.learned);
  }

  boolean isConcluded() {
    return concluded;
  }

  int size() {
    return checks.size();
  }

  /** The valid pair with the highest priority. Of equals, the later has the newer relay. */
  @Nullable Check best() {
    return checks.stream()
        .filter(check -> check.valid != null)
        .reduce((a, b) -> priority(a) > priority(b) ? a : b)
        .orElse(null);
  }

  /** Whether a pair that would be better than this one may still become valid. */
  boolean awaitsBetterThan(Check best) {
    return checks.stream().anyMatch(check -> !check.failed && priority(check) > priority(best));
  }

  long deadline(boolean overTcp) {
    long earliest = Time.NEVER;
    for (Check check : checks) {
      earliest = check.overTcp == overTcp ? Math.min(earliest, check.dueAt) : earliest;
    }
    return earliest;
  }

  /** Section 6.1.2.3. */
  private long priority(Check check) {
    long remote = Math.min(check.remotePriority, Integer.MAX_VALUE);
    long g = role.isControlling() ? check.localPriority : remote;
    long d = role.isControlling() ? remote : check.localPriority;
    return (Math.min(g, d) << 32) + 2 * Math.max(g, d) + (g > d ? 1 : 0);
  }

  private Comparator<Check> byPriority() {
    return Comparator.comparingLong(this::priority);
  }

  /** The types take turns, so that a peer's many host candidates do not hold up its others. */
  private Comparator<Check> byTurn() {
    return Comparator.<Check>comparingLong(check -> -check.turn).thenComparing(byPriority());
  }

  private Stream<Check> checks(boolean learned) {
    return checks.stream().filter(check -> check.learned == learned);
  }

  /** An end whose local address is left to the kernel matches any. */
  private Stream<Check> find(boolean learned, DatagramPort base, Route route) {
    return checks(learned)
        .filter(check -> check.base.equals(base) && check.route.sameRemote(route))
        .filter(
            check -> !check.route.hasLocal() || !route.hasLocal() || check.route.sameLocal(route));
  }
}

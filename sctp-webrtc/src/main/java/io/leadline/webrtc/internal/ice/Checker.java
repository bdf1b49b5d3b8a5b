package io.leadline.webrtc.internal.ice;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The part of an agent that a lite one lacks: it sends checks, nominates if it is controlling (RFC
 * 8445, sections 7.2 and 8.1), and keeps the consent to send fresh (RFC 7675).
 */
final class Checker {
  /** Ta, section 14.2. UDP and TCP each have it, so that pairs over TCP hold up no other. */
  private static final long PACE = 50 * Time.MILLISECOND;

  /** How long a valid pair waits for a better one, and how long if it takes a relay or TCP. */
  private static final long PATIENCE = 300 * Time.MILLISECOND;

  private static final long PATIENCE_WITH_RELAY = 1500 * Time.MILLISECOND;

  /** A nominee that leaves this many checks unanswered gives way to another. */
  private static final int NOMINATION_TRIES = 4;

  private static final long CONSENT_INTERVAL = 5 * Time.SECOND;

  /**
   * A consent check that gets no answer is followed this soon by the next. RFC 7675 would wait 4 s,
   * but then six losses in a row end a session, which on a bad radio link happens daily.
   */
  private static final long CONSENT_RETRY = Time.SECOND;

  /** A pair that is not in use must have been answered this recently to be taken into use. */
  static final long FRESH = 10 * Time.SECOND;

  /** With this many consent checks unanswered, the controlling side looks for another pair. */
  private static final int DOUBT = 2;

  /** After each run of this many, a relay at either end is taken to have lost its allocation. */
  private static final int RELAY_DOUBT = 4;

  /** The oldest is forgotten, as if it had been lost. */
  private static final int MAX_TRANSACTIONS = 128;

  /** The peer's passive candidates that are tried, and at one host (RFC 6544, section 12). */
  private static final int MAX_DIALED = 8;

  private static final int MAX_DIALED_TO_A_HOST = 4;

  /** One transmission. Each has its own id, so that its answer gives the round-trip time. */
  private record Transaction(
      DatagramPort base,
      Route route,
      IceParameters.Exchange exchange,
      CheckList.@Nullable Check check,
      boolean controlling,
      boolean nominates,
      boolean budgeted,
      long sentAt) {}

  final IceRole role;
  CheckList list;

  /** Of the last check that was answered, or {@link Time#NEVER}. */
  long roundTrip = Time.NEVER;

  private final IceAgent agent;
  private final FullIce settings;
  private final Map<ByteBuffer, Transaction> transactions = new LinkedHashMap<>();

  /** With the priority of the candidate that each is the base of. */
  private final Map<DatagramPort, Long> bases = new LinkedHashMap<>();

  /** Those of this exchange, and the one that was in use before it. */
  private List<ActiveTcp> dialed = List.of();

  private IceParameters.@Nullable Exchange exchange;

  private CheckList.@Nullable Check nominee;
  private long firstValidAt = Time.NEVER;
  private long nominateAt = Time.NEVER;
  private long udpPacedUntil;
  private long tcpPacedUntil;
  private long consentAt = Time.NEVER;
  private int consentsUnanswered;

  Checker(IceAgent agent, FullIce settings, boolean controlling) {
    this.agent = agent;
    this.settings = settings;
    role = new IceRole(controlling, settings.random());
    list = new CheckList(role, 0);
    bases.put(settings.port().udp, Candidate.Type.HOST.priority(0));
  }

  /** Takes new candidates, and begins afresh if the credentials have changed. */
  void update(boolean exchanged, long now) {
    if (exchanged) {
      exchange = agent.parameters.exchange();
      list = new CheckList(role, now + settings.connectTimeout().toNanos());
      nominee = null;
      firstValidAt = Time.NEVER;
      nominateAt = Time.NEVER;
      list.postponeTcp(now + Dialer.HEAD_START);
      hangUp();
      bases.keySet().removeIf(base -> base instanceof RelayPort relay && relay.isClosed());
    }
    if (list.isConcluded()) {
      return;
    }
    bases.forEach(this::pairUp);
    if (exchange != null && settings.dialer() != null) {
      agent.parameters.candidates().stream().filter(Candidate::passiveTcp).forEach(this::dial);
    }
  }

  /** A restart makes new connections, since the old may have died with the network. */
  private void dial(Candidate passive) {
    if (!CheckList.mayPair(settings.port().udp, passive)) {
      return;
    }
    Route route = Route.to(passive.address());
    List<ActiveTcp> present = dialed.stream().filter(list::hasBase).toList();
    if (dialed.size() < MAX_DIALED
        && present.stream().filter(each -> each.route.sameHost(route)).count()
            < MAX_DIALED_TO_A_HOST
        && present.stream().noneMatch(each -> each.route.sameRemote(route))) {
      ActiveTcp base = new ActiveTcp(this, settings, route);
      dialed = Stream.concat(dialed.stream(), Stream.of(base)).toList();
      list.add(base, Candidate.ACTIVE_TCP_PRIORITY, passive);
    }
  }

  /** RFC 6544, sections 8 and 9.2: only the connection that is in use stays open. */
  private void hangUp() {
    CandidatePair selected = agent.selected();
    DatagramPort inUse = selected == null ? null : selected.base;
    if (dialed.size() > 1 || (!dialed.isEmpty() && !dialed.get(0).equals(inUse))) {
      dialed.stream().filter(base -> !base.equals(inUse)).forEach(ActiveTcp::close);
      dialed = dialed.stream().filter(base -> base.equals(inUse)).toList();
    }
  }

  /** The next check connects again. The pause lets the peer's last words be read first. */
  void onDisconnected(ActiveTcp base, long now) {
    CandidatePair selected = agent.selected();
    if (selected != null && selected.base.equals(base) && consentsUnanswered == 0) {
      consentAt = Math.min(consentAt, now + Dialer.HEAD_START);
      agent.wake.run();
    }
  }

  private long priorityOf(DatagramPort base) {
    return base instanceof ActiveTcp ? Candidate.ACTIVE_TCP_PRIORITY : bases.getOrDefault(base, 0L);
  }

  void addBase(DatagramPort base, long priority) {
    // Each server has a priority of its own, so this forgets an allocation that it has lost.
    bases
        .entrySet()
        .removeIf(other -> other.getValue() == priority && !other.getKey().equals(base));
    bases.put(base, priority);
    if (!list.isConcluded()) {
      pairUp(base, priority);
    }
  }

  private void pairUp(DatagramPort base, long priority) {
    if (exchange != null) {
      agent.parameters.candidates().stream()
          .filter(candidate -> !candidate.passiveTcp())
          .forEach(candidate -> list.add(base, priority, candidate));
    }
  }

  /** How many checks and transactions it keeps. A connection weighs as much as four. */
  int entries() {
    return list.size() + transactions.size() + 4 * dialed.size();
  }

  /** Whether this side may send on a pair. */
  boolean isValid(CandidatePair pair, long now) {
    return pair.validIn != null && (pair == agent.selected() || now - pair.validAt < FRESH);
  }

  /** The peer has checked a pair. One check in return floods nobody, so it needs no budget. */
  void onCheck(CandidatePair pair, long priority, long now) {
    if (exchange != null && !(isValid(pair, now) && exchange.equals(pair.validIn))) {
      list.trigger(pair, priorityOf(pair.base), priority, true);
    }
  }

  /** Checks a pair that the peer was heard on a while ago. */
  void recheck(CandidatePair pair) {
    long priority = Candidate.Type.PEER_REFLEXIVE.priority(0);
    list.trigger(pair, priorityOf(pair.base), priority, false);
  }

  /** The peer's nomination has taken effect. */
  void onNominated(int generation) {
    if (exchange != null && exchange.local().generation() == generation) {
      list.conclude();
    }
  }

  void onSelected(CandidatePair pair) {
    consentsUnanswered = 0;
    consentAt = pair.validAt + consentInterval();
  }

  /** Returns whether it was an authentic answer to a check. */
  boolean onResponse(StunMessage response, DatagramPort base, Route route, long now) {
    ByteBuffer id = ByteBuffer.wrap(response.transaction());
    Transaction sent = transactions.get(id);
    // RFC 7675, section 5.1: an answer that was held back shows no consent.
    if (sent == null
        || now - sent.sentAt > FRESH
        || !response.isSignedWith(sent.exchange.remote().password())) {
      return false;
    }
    forget(id);
    CheckList.Check check = sent.exchange.equals(exchange) ? sent.check : null;
    // Section 7.2.5.2.1.
    int error = base.equals(sent.base) && route.sameRemote(sent.route) ? response.errorCode() : -1;
    if (sent.budgeted && error == 0) {
      settings.budget().giveBack(route);
    }
    if (error == 0) {
      onSuccess(sent, check, settings.port().pairOf(agent, base, route), now);
    } else if (error == 487) {
      role.onConflict(sent.controlling);
      nominee = null;
      if (check != null) {
        list.trigger(check);
      }
    } else if (check != null) {
      list.onAnswered(check, null);
      nominee = check == nominee ? null : nominee;
    } else if (error == 403 && sent.check == null) {
      agent.onRevoked(now);
    }
    return true;
  }

  private void onSuccess(
      Transaction sent, CheckList.@Nullable Check check, CandidatePair pair, long now) {
    roundTrip = now - sent.sentAt;
    pair.validAt = now;
    pair.validated = true;
    if (pair.validIn == null || sent.exchange.equals(exchange)) {
      pair.validIn = sent.exchange;
    }
    if (pair == agent.selected()) {
      onSelected(pair);
    }
    if (check != null && (check != nominee || sent.nominates)) {
      list.onAnswered(check, pair);
      if (isDirect(check)) {
        list.postponeTcp(now + PATIENCE + Dialer.HEAD_START);
      }
      firstValidAt = Math.min(firstValidAt, now);
    }
    CheckList.Check best = list.best();
    agent.onValid(pair, best != null && best.valid == pair, now);
    if (check == null || !role.isControlling()) {
      return;
    } else if (sent.nominates) {
      nominee = null;
      list.conclude();
      agent.nominate(pair, now);
    } else if (list.isConcluded() && consentsUnanswered >= DOUBT && nominee == null) {
      // The peer's NAT has rebound. Section 8.1.1 would need a restart, but browsers move on too.
      nominate(check);
    }
  }

  void advance(long now) {
    askForConsent(now);
    chooseNominee(now);
    if (list.isConcluded()) {
      hangUp();
    }
    udpPacedUntil = checkNext(false, udpPacedUntil, now);
    tcpPacedUntil = checkNext(true, tcpPacedUntil, now);
  }

  /** Returns when the next check may go. */
  private long checkNext(boolean overTcp, long pacedUntil, long now) {
    boolean isDue = now >= Math.max(pacedUntil, list.deadline(overTcp));
    CheckList.Check check = isDue ? list.next(overTcp, now) : null;
    if (check == null || exchange == null) {
      return pacedUntil;
    }
    boolean budgeted = !check.exempt;
    if (!budgeted || settings.budget().tryTake(check.route, now)) {
      list.onSent(check, roundTrip, now);
      boolean nominates = check == nominee && role.isControlling();
      send(check.base, check.route, exchange, check, nominates, budgeted, now);
    }
    return now + PACE;
  }

  private void askForConsent(long now) {
    CandidatePair pair = agent.selected();
    if (now >= consentAt && pair != null) {
      consentsUnanswered++;
      consentAt = now + Math.min(CONSENT_RETRY, consentInterval());
      // Nominating again tells the peer of our new address at once, if our NAT has rebound.
      boolean nominates = role.isControlling() && list.isConcluded() && nominee == null;
      send(pair.base, pair.route, requireNonNull(pair.validIn), null, nominates, false, now);
      if (nominates && consentsUnanswered >= DOUBT) {
        agent.heardSince(pair.validAt).stream()
            .filter(other -> other != pair)
            .forEach(this::recheck);
      }
      if (consentsUnanswered % RELAY_DOUBT == 0) {
        doubtRelay(pair);
      }
    }
  }

  /**
   * A server may drop an allocation without a word, and a restart may replace one just after it was
   * nominated. So the candidates are checked again, with those that came too late. A full peer does
   * the same, which opens its NAT and its relays.
   */
  private void doubtRelay(CandidatePair pair) {
    if (pair.base instanceof RelayPort relay) {
      relay.verify();
    }
    if ((pair.base instanceof RelayPort || pair.farEndIsRelay)
        && list.isConcluded()
        && nominee == null) {
      list.conclude(); // It forgets the checks of the last doubt.
      bases.forEach(this::pairUp);
    }
  }

  long deadline() {
    long udp = Math.max(udpPacedUntil, list.deadline(false));
    long tcp = Math.max(tcpPacedUntil, list.deadline(true));
    return Math.min(Math.min(consentAt, nominateAt), Math.min(udp, tcp));
  }

  void stop() {
    List.copyOf(transactions.keySet()).forEach(this::forget);
    list = new CheckList(role, 0);
    hangUp();
  }

  private void chooseNominee(long now) {
    if (nominee != null && nominee.tries > NOMINATION_TRIES) {
      nominee.valid = null;
      nominee = null;
    }
    boolean choosing = role.isControlling() && !list.isConcluded() && nominee == null;
    CheckList.Check best = choosing ? list.best() : null;
    nominateAt = Time.NEVER;
    if (best != null) {
      long at = firstValidAt + (isDirect(best) ? PATIENCE : PATIENCE_WITH_RELAY);
      if (now >= at || !list.awaitsBetterThan(best)) {
        nominate(best);
      } else {
        nominateAt = at;
      }
    }
  }

  private boolean isDirect(CheckList.Check check) {
    return check.base.equals(settings.port().udp) && !agent.parameters.isRelay(check.route);
  }

  private void nominate(CheckList.Check check) {
    nominee = check;
    list.trigger(check);
    check.exempt = true;
    // A lite peer may be waiting for it, and its address has been verified.
    udpPacedUntil = 0;
    tcpPacedUntil = 0;
  }

  private void send(
      DatagramPort base,
      Route route,
      IceParameters.Exchange signedIn,
      CheckList.@Nullable Check check,
      boolean nominates,
      boolean budgeted,
      long now) {
    if (transactions.size() == MAX_TRANSACTIONS) {
      forget(transactions.keySet().iterator().next());
    }
    byte[] id = Stun.transaction(settings.random());
    transactions.put(
        ByteBuffer.wrap(id),
        new Transaction(
            base, route, signedIn, check, role.isControlling(), nominates, budgeted, now));
    settings.port().directory.awaiting.put(ByteBuffer.wrap(id), agent);
    base.send(route, BindingRequest.write(id, signedIn, role, nominates));
  }

  private void forget(ByteBuffer id) {
    transactions.remove(id);
    settings.port().directory.awaiting.remove(id);
  }

  /** RFC 7675, section 5.1. It is shorter only where the user has made the time-out very short. */
  private long consentInterval() {
    long basic = Math.min(CONSENT_INTERVAL, settings.consentTimeout().toNanos() / 3);
    return (long) (basic * settings.random().nextDouble(0.8, 1.2));
  }
}

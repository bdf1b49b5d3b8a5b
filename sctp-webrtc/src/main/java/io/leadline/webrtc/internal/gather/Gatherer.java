package io.leadline.webrtc.internal.gather;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.IcePort;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the reflexive and relayed candidates of one socket (RFC 8445, section 5.1.1), and takes
 * the datagrams that come from its STUN and TURN servers. TCP and TLS serve only where UDP gives no
 * relay.
 */
public final class Gatherer {
  /** Takes the results of one round of gathering. */
  public interface Listener {
    /**
     * The relay is the base of a relayed candidate, and null for a reflexive one. A relay may come
     * after the end of its round, and can still be checked from.
     */
    void onCandidate(Candidate candidate, @Nullable DatagramPort relay);

    void onGathered();
  }

  /** Hears of each failure once, until the server has recovered. */
  public interface Warnings {
    void warn(String problem, @Nullable Throwable cause);
  }

  /** Keeps a NAT's mapping to each server, as section 5.1.1.4 asks. */
  private static final long KEEPALIVE = 15 * Time.SECOND;

  /** The application may have to ask a provider for its list. */
  private static final long SOURCE_TIMEOUT = 10 * Time.SECOND;

  /** A name is waited for as long as a silent server. */
  private static final long LOOKUP_TIMEOUT = 5 * Time.SECOND;

  /** How long a server that has said nothing is waited for, once another has given as much. */
  private static final long GRACE = Time.SECOND;

  /** The same for a relay, once UDP is known to work. TLS takes five round trips to give one. */
  private static final long GRACE_FOR_A_RELAY = 2 * Time.SECOND;

  private static final int MAX_PROBLEMS = 8;

  private record Lookup(IceServer server, CompletableFuture<List<InetSocketAddress>> addresses) {}

  final IcePort port;
  final RandomGenerator random;
  final Runnable wake;

  private final Supplier<CompletableFuture<List<IceServer>>> source;
  private final @Nullable Dialer dialer;
  private final Warnings warnings;
  private final Function<IceServer, CompletableFuture<List<InetSocketAddress>>> resolver;

  private final List<Lookup> lookups = new ArrayList<>();
  private final List<StunClient> clients = new ArrayList<>();
  private final Set<String> problems = new LinkedHashSet<>();
  private @Nullable Listener listener;
  private List<IceServer> servers = List.of();
  private @Nullable CompletableFuture<List<IceServer>> nextServers;
  private long lookupsEndAt;

  /** When this round asks the servers that TCP reaches, unless UDP has given it a relay. */
  private long tcpStartsAt;

  private boolean hasUdpRelay;
  private boolean hasRelay;
  private boolean inRound;

  // When this round stops waiting for silent servers of each kind.
  private long stunEndsAt;
  private long turnEndsAt;

  private long keepAliveAt = Time.NEVER;
  private boolean closed;
  private boolean connected;

  /**
   * Neither of these may block.
   *
   * @param source gives the servers of each round; a result that is no longer awaited is cancelled
   * @param resolver gives a server's addresses, at most one of each family
   */
  public Gatherer(
      IcePort port,
      Supplier<CompletableFuture<List<IceServer>>> source,
      Function<IceServer, CompletableFuture<List<InetSocketAddress>>> resolver,
      @Nullable Dialer dialer,
      Warnings warnings,
      RandomGenerator random,
      Runnable wake) {
    this.port = port;
    this.source = source;
    this.resolver = resolver;
    this.dialer = dialer;
    this.warnings = warnings;
    this.random = random;
    this.wake = wake;
  }

  /** Begins a round, in place of any that is under way. */
  public void start(Listener results, long now) {
    listener = results;
    connected = false;
    hasUdpRelay = false;
    hasRelay = false;
    inRound = true;
    keepAliveAt = now + KEEPALIVE;
    lookupsEndAt = now + SOURCE_TIMEOUT;
    stunEndsAt = Time.NEVER;
    turnEndsAt = Time.NEVER;
    lookups.clear();
    clients.forEach(StunClient::leaveRound);
    stopAwaitingServers();
    nextServers = awaited(source.get());
    lookUp(now);
  }

  /** The session has a route, so its reflexive candidates need no more keeping. */
  public void onConnected() {
    connected = true;
  }

  /** An outage is over, so the next is warned of again. */
  public void forgetProblems() {
    problems.clear();
  }

  /** The latest failures of servers, if any. */
  public @Nullable String problem() {
    return problems.isEmpty() ? null : String.join("; ", problems);
  }

  /** Returns false if the datagram is not a server's, and then leaves it as it was. */
  public boolean receive(ByteBuffer datagram, Route from, long now) {
    for (int i = 0; i < clients.size(); i++) {
      StunClient client = clients.get(i);
      if (client.route.sameRemote(from) && !client.isOverTcp() && client.receive(datagram, now)) {
        return true;
      }
    }
    return false;
  }

  public void advance(long now) {
    clients.removeIf(client -> client.finishRelease(now));
    lookUp(now);
    clients.forEach(client -> client.advance(now));
    if (now >= keepAliveAt) {
      keepAliveAt = now + KEEPALIVE;
      releaseReplaced(now);
      clients.stream()
          .filter(each -> !connected || !each.relays.isEmpty())
          .forEach(StunClient::keepAlive);
    }
    if (inRound && now >= roundEndsAt()) {
      inRound = false;
      lookups.removeIf(lookup -> isOverTcp(lookup.server));
      clients.stream()
          .filter(client -> hasRelay && client.isOverTcp() && client.relays.isEmpty())
          .forEach(late -> late.release(now));
      requireNonNull(listener).onGathered();
    }
  }

  public long deadline() {
    long earliest = Math.min(keepAliveAt, nextServers == null ? Time.NEVER : lookupsEndAt);
    for (Lookup lookup : lookups) {
      boolean waitsForUdp = lookup.addresses.isDone() && isOverTcp(lookup.server);
      earliest = Math.min(earliest, waitsForUdp ? tcpStartsAt : lookupsEndAt);
    }
    for (StunClient client : clients) {
      earliest = Math.min(earliest, client.deadline());
    }
    return Math.min(earliest, inRound ? roundEndsAt() : Time.NEVER);
  }

  /**
   * Gives the allocations back, and returns whether that is over. Until it is, call it in each turn
   * in place of {@link #advance}.
   */
  public boolean close(long now) {
    closed = true;
    listener = null;
    inRound = false;
    stopAwaitingServers();
    keepAliveAt = Time.NEVER;
    lookups.clear();
    clients.forEach(client -> client.release(now));
    advance(now);
    return clients.isEmpty();
  }

  /** When {@link #close} is to be called next. */
  public long closeDeadline() {
    return closed && !clients.isEmpty() ? deadline() : 0;
  }

  /** An estimate of the memory that its relays and connections take, which errs high. */
  public long heldBytes() {
    long bytes = 0;
    for (int i = 0; i < clients.size(); i++) {
      bytes += clients.get(i).heldBytes();
    }
    return bytes;
  }

  private long roundEndsAt() {
    long latest = nextServers == null ? 0 : Time.NEVER;
    for (Lookup lookup : lookups) {
      latest = Math.max(latest, isNeeded(lookup.server) ? endFor(lookup.server) : 0);
    }
    for (StunClient client : clients) {
      if (client.isInRound() && isNeeded(client.server)) {
        latest = Math.max(latest, client.awaitedUntil(endFor(client.server)));
      }
    }
    return latest;
  }

  private long endFor(IceServer server) {
    return server.isTurn() ? turnEndsAt : stunEndsAt;
  }

  private boolean isNeeded(IceServer server) {
    return !(hasUdpRelay && isOverTcp(server));
  }

  static boolean isOverTcp(IceServer server) {
    return server.transport() != IceServer.Transport.UDP;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The next turn reads the future itself.
  private <T> CompletableFuture<T> awaited(CompletableFuture<T> future) {
    future.whenComplete((result, failure) -> wake.run());
    return future;
  }

  private void stopAwaitingServers() {
    if (nextServers != null) {
      nextServers.cancel(true);
      nextServers = null;
    }
  }

  private void lookUp(long now) {
    if (nextServers != null && (nextServers.isDone() || now >= lookupsEndAt)) {
      takeServers(nextServers, now);
      stopAwaitingServers();
    }
    lookups.removeIf(lookup -> finish(lookup, now));
  }

  /** If there is no new list, the last one serves. */
  private void takeServers(CompletableFuture<List<IceServer>> next, long now) {
    if (!next.isDone()) {
      warn("the application's list of ICE servers was late");
    } else if (next.isCompletedExceptionally()) {
      warn("the application's list of ICE servers failed", next.handle((list, why) -> why).join());
    } else {
      servers = next.join();
    }
    // An allocation over UDP may have outlived a change of network, and can be asked whether it
    // has.
    releaseReplaced(now);
    for (StunClient client : clients) {
      client.replaced |=
          !client.server.isTurn() || client.isOverTcp() || !servers.contains(client.server);
      if (client.replaced && client.relays.isEmpty() && !client.holdsThePort()) {
        client.release(now);
      }
      client.server = renewed(client.server);
    }
    boolean triesUdp = servers.stream().anyMatch(each -> each.isTurn() && !isOverTcp(each));
    tcpStartsAt = now + (triesUdp ? Dialer.HEAD_START : 0);
    lookupsEndAt = now + LOOKUP_TIMEOUT;
    servers.forEach(server -> lookups.add(new Lookup(server, awaited(resolver.apply(server)))));
  }

  /** The same server, with the credentials of the latest list. */
  private IceServer renewed(IceServer old) {
    return servers.stream()
        .filter(each -> !servers.contains(old) && each.isTurn() == old.isTurn())
        .filter(each -> each.address().equals(old.address()) && each.transport() == old.transport())
        .findFirst()
        .orElse(old);
  }

  private void releaseReplaced(long now) {
    clients.stream()
        .filter(client -> client.replaced && !client.isInUse())
        .forEach(client -> client.release(now));
  }

  /** Returns false if it has yet to be acted on. */
  private boolean finish(Lookup lookup, long now) {
    IceServer server = lookup.server;
    if (!lookup.addresses.isDone() && now < lookupsEndAt) {
      return false;
    } else if (!lookup.addresses.isDone() || lookup.addresses.isCompletedExceptionally()) {
      warn("the name of " + server + " did not resolve");
    } else if (lookup.addresses.join().isEmpty()) {
      warn("this host has no route to " + server);
    } else if (inRound && isNeeded(server)) {
      if (isOverTcp(server) && now < tcpStartsAt) {
        return false;
      }
      lookup.addresses.join().forEach(address -> ask(server, Route.to(address)));
    }
    return true;
  }

  /**
   * A session stays with the address of each family where its allocation is. A TURN server tells
   * the mapping too.
   */
  private void ask(IceServer server, Route route) {
    int place =
        servers.indexOf(server)
            + IceServerList.MAX_SERVERS
                * switch (server.transport()) {
                  case UDP -> 0;
                  case TCP -> 1;
                  case TLS -> 2;
                };
    int rank = 2 * place + (route.isIpv4() ? 0 : 1);
    for (StunClient client : clients) {
      boolean sharesPort =
          !isOverTcp(server) && client.holdsThePort() && client.route.sameRemote(route);
      if (!client.replaced
          && client.server.equals(server)
          && client.route.isIpv4() == route.isIpv4()) {
        client.start(rank);
        return;
      } else if (sharesPort && !client.replaced) {
        return;
      } else if (sharesPort && server.isTurn()) {
        client.replaced = false;
        client.server = server;
        client.start(rank);
        return;
      }
    }
    StunClient added =
        server.isTurn() ? new TurnClient(this, server, route) : new StunClient(this, server, route);
    try {
      if (added.isOverTcp()) {
        dial(added);
      }
      clients.add(added);
      added.start(rank);
    } catch (IOException e) {
      warn(added.explain(e));
    }
  }

  /** Whether a candidate can still be signalled. */
  boolean isInRound() {
    return inRound;
  }

  void dial(StunClient client) throws IOException {
    client.base = requireNonNull(dialer).dial(client.route, client.server, client);
  }

  void onMapped(Route mapped, int rank, long now) {
    if (inRound) {
      stunEndsAt = Math.min(stunEndsAt, now + GRACE);
      turnEndsAt = Math.min(turnEndsAt, now + GRACE_FOR_A_RELAY);
      requireNonNull(listener)
          .onCandidate(Candidate.of(Candidate.Type.SERVER_REFLEXIVE, mapped.remote(), rank), null);
    }
  }

  void onAllocated(List<TurnRelay> relays, int rank, long now) {
    for (int i = 0; i < relays.size() && listener != null; i++) {
      TurnRelay relay = relays.get(i);
      hasRelay = true;
      hasUdpRelay |= !relay.isOverTcp();
      stunEndsAt = Math.min(stunEndsAt, now + GRACE);
      turnEndsAt = Math.min(turnEndsAt, now + GRACE);
      listener.onCandidate(
          Candidate.of(Candidate.Type.RELAY, relay.localAddress(), 2 * rank + i), relay);
    }
  }

  void warn(String problem) {
    warn(problem, null);
  }

  private void warn(String problem, @Nullable Throwable cause) {
    if (!problems.contains(problem)) {
      warnings.warn(problem, cause);
    }
    note(problem);
  }

  /** For what is usual, such as a server that will not relay to a private address. */
  void note(String problem) {
    problems.remove(problem);
    problems.add(problem);
    if (problems.size() > MAX_PROBLEMS) {
      problems.remove(problems.iterator().next());
    }
  }
}

package io.leadline.webrtc.internal.gather;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.StreamPort;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The client of one address of a TURN server. It gets the relayed addresses, one of each family if
 * the server has both, keeps them and gives them up (RFC 8656).
 *
 * <p>A relay outlives its allocation, and moves to the next. To ICE that is a NAT that rebinds.
 */
final class TurnClient extends StunClient {
  /** What to ask for, in the order of trying. coturn behind a NAT refuses both at once. */
  private enum Families {
    BOTH,
    IPV4,
    IPV6
  }

  static final int ALLOCATE = 0x0003;
  static final int REFRESH = 0x0004;
  static final int LIFETIME = 0x000D;
  static final int XOR_RELAYED_ADDRESS = 0x0016;
  static final int REQUESTED_ADDRESS_FAMILY = 0x0017;
  static final int REQUESTED_TRANSPORT = 0x0019;
  static final int ADDITIONAL_ADDRESS_FAMILY = 0x8000;

  /** The same attribute as coturn 4.6 knows it, from a draft. Others ignore it. */
  private static final int COTURN_ADDITIONAL_ADDRESS_FAMILY = 0x8032;

  private static final int UDP = 17;
  private static final int IPV6 = 2;
  private static final long RETRY = 10 * Time.SECOND;

  /** coturn keeps a deleted allocation for a second or two, and answers 437 meanwhile. */
  private static final long MISMATCH_RETRY = 400 * Time.MILLISECOND;

  private static final int MAX_MISMATCHES = 10;

  private static final long RECONNECT_PAUSE = Time.SECOND;

  private Families families = Families.BOTH;
  private boolean refusesDontFragment;

  /** This socket's address as the server saw it when it allocated. */
  private @Nullable Route mapped;

  /** How often in a row another allocation has been in the way. */
  private int mismatches;

  /** Whether the round awaits an outcome. */
  private boolean wanted;

  /** Whether the request under way is older than the round, and so may be of another network. */
  private boolean outdated;

  private boolean heard;
  private boolean allocated;
  private long expiresAt;

  /** When it next refreshes the allocation, or tries for one. */
  private long renewAt = Time.NEVER;

  private boolean isDisconnected;

  /** The time of the latest turn. Consent checks bring one every few seconds. */
  long turnAt;

  TurnClient(Gatherer gatherer, IceServer server, Route route) {
    super(gatherer, server, route);
  }

  @Override
  void leaveRound() {
    super.leaveRound();
    wanted = false;
  }

  @Override
  long awaitedUntil(long limit) {
    return !wanted ? 0 : heard ? Time.NEVER : limit;
  }

  /**
   * Allocates, even if it has an allocation: error 437 then says that this has outlived a change of
   * network. A Refresh would ask the same, but pion's server answers none for a lost allocation.
   * The mapping is asked for too, and may well come though the relay fails.
   */
  @Override
  void start(int newRank) {
    super.start(newRank);
    heard = false;
    wanted = true;
    outdated = isAsking();
    if (!outdated) {
      allocate();
    }
  }

  /** Asks in the same way between rounds. */
  void verify() {
    if (isInUse() && !isAsking() && !isDisconnected) {
      allocate();
    }
  }

  private boolean isAsking() {
    return awaits(ALLOCATE) || awaits(REFRESH);
  }

  /** If the server sees this socket at another address now, an allocation is out of reach. */
  @Override
  void onBinding(@Nullable StunMessage response, long now) {
    Route present = response == null ? null : response.address(Stun.XOR_MAPPED_ADDRESS);
    if (wanted && mapped != null && present != null && !mapped.sameRemote(present)) {
      onLost();
    }
    super.onBinding(response, now);
  }

  @Override
  boolean receive(ByteBuffer datagram, long now) {
    heard = true;
    for (int i = 0; i < relays.size(); i++) {
      if (relays.get(i).receive(datagram, now)) {
        return true;
      }
    }
    return super.receive(datagram, now);
  }

  /** A relay that is in use gets another connection. */
  @Override
  public void onClosed(IOException cause, long now) {
    if (!isInUse()) {
      super.onClosed(cause, now);
      return;
    }
    gatherer.warn(explain(cause));
    ((StreamPort) base).close();
    super.giveUp();
    onLost();
    isDisconnected = true;
    renewAt = now + RECONNECT_PAUSE;
    gatherer.wake.run();
  }

  @Override
  void advance(long now) {
    turnAt = now;
    if (now >= renewAt && allocated) {
      refresh();
    } else if (now >= renewAt) {
      try {
        if (isDisconnected) {
          gatherer.dial(this);
          isDisconnected = false;
        }
        allocate();
      } catch (IOException e) {
        onClosed(e, now);
      }
    }
    super.advance(now);
  }

  @Override
  long deadline() {
    return Math.min(renewAt, super.deadline());
  }

  /** Section 8.1. If the request is lost, the allocation expires by itself. */
  @Override
  void giveUp() {
    boolean mayExist = allocated || (isAsking() && hasKey());
    super.giveUp();
    onLost();
    relays.clear();
    renewAt = Time.NEVER;
    if (mayExist) {
      delete((response, now) -> {});
    }
  }

  private void allocate() {
    outdated = false;
    renewAt = Time.NEVER;
    IceServer user = server;
    request(ALLOCATE, this::writeAllocate, (response, now) -> onAllocate(response, user, now));
  }

  private void refresh() {
    renewAt = Time.NEVER;
    request(REFRESH, request -> {}, this::onRefresh);
  }

  private void delete(Outcome outcome) {
    request(REFRESH, request -> request.attribute(LIFETIME, 0), outcome);
  }

  /** A server that cannot set Don't Fragment refuses the attribute. */
  private boolean asksForDontFragment() {
    return server.dontFragment() && !refusesDontFragment;
  }

  /** Section 7.1. */
  private void writeAllocate(StunWriter request) {
    request.attribute(REQUESTED_TRANSPORT, UDP << 24);
    if (families == Families.BOTH) {
      request.attribute(ADDITIONAL_ADDRESS_FAMILY, IPV6 << 24);
      request.attribute(COTURN_ADDITIONAL_ADDRESS_FAMILY, IPV6 << 24);
    } else if (families == Families.IPV6) {
      request.attribute(REQUESTED_ADDRESS_FAMILY, IPV6 << 24);
    }
    if (asksForDontFragment()) {
      request.attribute(TurnRelay.DONT_FRAGMENT, new byte[0]);
    }
  }

  /** Section 7.4. It never follows a redirection, since the user has not named that server. */
  private void onAllocate(@Nullable StunMessage response, IceServer user, long now) {
    int error = response == null ? -1 : response.errorCode();
    boolean isInTheWay = error == 437 || error == 441;
    // Only an allocation whose successor can be signalled gives way to fresh credentials.
    boolean isStale = !owner.equals(server) && wanted && gatherer.isInRound();
    if (response != null && error == 0) {
      owner = user;
      takeRelays(response, now);
    } else if (response == null && (allocated || outdated)) {
      onRefresh(null, now);
    } else if (allocated && !(isInTheWay && isStale)) {
      if (error == 401) {
        gatherer.warn(explain(response));
      }
      refresh();
    } else if (error == 420 && asksForDontFragment()) {
      refusesDontFragment = true;
      allocate();
    } else if ((error == 440 && families != Families.IPV6)
        || (error == 400 && families == Families.BOTH)) {
      families = families == Families.BOTH ? Families.IPV4 : Families.IPV6;
      allocate();
    } else if (isInTheWay && ++mismatches == 1) {
      // It is stale, or an earlier answer or release was lost. This socket has no other port.
      onLost();
      delete(
          (deleted, then) -> {
            owner = deleted == null ? owner : server;
            allocate();
          });
    } else if (isInTheWay && mismatches < MAX_MISMATCHES) {
      renewAt = now + MISMATCH_RETRY;
    } else {
      fail(response, now);
    }
  }

  private void takeRelays(StunMessage response, long now) {
    onLost();
    List<TurnRelay> earlier = List.copyOf(relays);
    relays.clear();
    mapped = response.address(Stun.XOR_MAPPED_ADDRESS);
    List<Route> given =
        Stream.of(true, false)
            .flatMap(ipv4 -> Stream.ofNullable(response.address(XOR_RELAYED_ADDRESS, ipv4)))
            .toList();
    for (Route relayed : given) {
      if (given.size() == 1 || hasRoutes(relayed)) {
        TurnRelay relay =
            earlier.stream()
                .filter(
                    each ->
                        each.isIpv4() == relayed.isIpv4()
                            && each.setsDontFragment == asksForDontFragment())
                .findFirst()
                .orElseGet(() -> new TurnRelay(this, relayed.remote(), asksForDontFragment()));
        relay.openAt(relayed.remote());
        relays.add(relay);
      }
    }
    if (relays.isEmpty()) {
      fail(response, now);
    } else {
      onGranted(response, now);
    }
  }

  /**
   * For a family that its host lacks, coturn relays from loopback or a container's private IPv6
   * address, and ends the whole allocation at the first datagram for which it has no route.
   */
  private boolean hasRoutes(Route relayed) {
    if (relayed.isIpv4() == route.isIpv4() || isLoopback(route)) {
      return true;
    }
    return relayed.isIpv4() ? !isLoopback(relayed) : relayed.remoteHigh >>> 61 == 1; // 2000::/3
  }

  private static boolean isLoopback(Route route) {
    return route.remote().getAddress().isLoopbackAddress();
  }

  /** Section 8.3. */
  private void onRefresh(@Nullable StunMessage response, long now) {
    if (response != null && response.errorCode() == 0 && allocated) {
      onGranted(response, now);
    } else if (response == null && outdated) {
      allocate();
    } else if (response == null && now < expiresAt && allocated) {
      renewAt = now + RETRY;
      fail(null, now);
    } else {
      onLost();
      if (wanted || isInUse()) {
        allocate();
      } else {
        fail(response, now);
      }
    }
  }

  private void onGranted(StunMessage response, long now) {
    long lifetime = Math.max(2, Math.min(3600, response.number(LIFETIME))) * Time.SECOND;
    allocated = true;
    mismatches = 0;
    expiresAt = now + lifetime;
    renewAt = now + Math.max(lifetime / 2, lifetime - 60 * Time.SECOND);
    if (wanted && outdated) {
      allocate();
    } else if (wanted) {
      wanted = false;
      if (mapped != null && !isOverTcp()) {
        gatherer.onMapped(mapped, rank, now);
      }
      gatherer.onAllocated(relays, rank, now);
    }
  }

  private void fail(@Nullable StunMessage response, long now) {
    wanted = false;
    outdated = false;
    mismatches = 0;
    gatherer.warn(explain(response));
    if (allocated || !isOverTcp()) {
      return;
    } else if (isInUse() && (response == null || response.errorCode() == 486)) {
      // The old allocation counts against the quota until the server has seen its connection end.
      onClosed(new IOException("it gave no new relay"), now);
    } else {
      release(now);
    }
  }

  private void onLost() {
    allocated = false;
    relays.forEach(TurnRelay::close);
    cancel(TurnRelay.CHANNEL_BIND);
  }
}

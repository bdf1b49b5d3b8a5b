package io.leadline.webrtc.internal.gather;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A relayed address on a TURN server: getting it, keeping it and giving it up (RFC 8656). */
final class TurnAllocation {
  /** Takes the outcome of {@link #obtain}. */
  interface Listener {
    /** The mapped address is null if the server has told none. */
    void onAllocated(TurnRelay relay, @Nullable Route mapped);

    void onFailed(String problem);
  }

  static final int ALLOCATE = 0x0003;
  static final int REFRESH = 0x0004;
  static final int LIFETIME = 0x000D;
  static final int XOR_RELAYED_ADDRESS = 0x0016;
  static final int REQUESTED_ADDRESS_FAMILY = 0x0017;
  static final int REQUESTED_TRANSPORT = 0x0019;

  private static final int UDP = 17;
  private static final int IPV6 = 2;
  private static final long RETRY = 10 * Time.SECOND;

  private final StunClient client;
  private final RandomGenerator random;
  private final Listener listener;
  private @Nullable TurnRelay relay;
  private boolean asksForIpv6;
  private boolean asksForDontFragment;
  private boolean requesting;

  /** Whether this round has asked the server to delete an allocation that stood in the way. */
  private boolean evicted;

  /** Whether the listener awaits an outcome. */
  private boolean wanted;

  /** Whether the request under way is older than the round, and so may be of another network. */
  private boolean outdated;

  private long refreshAt = Time.NEVER;
  private long expiresAt;

  TurnAllocation(StunClient client, RandomGenerator random, Listener listener) {
    this.client = client;
    this.random = random;
    this.listener = listener;
    asksForIpv6 = !client.route.isIpv4();
    asksForDontFragment = client.server.dontFragment();
  }

  @Nullable TurnRelay relay() {
    return relay;
  }

  boolean isWanted() {
    return wanted;
  }

  /** Allocates. If it has an allocation, it asks whether that has outlived a change of network. */
  void obtain() {
    wanted = true;
    evicted = false;
    outdated = requesting;
    if (!requesting) {
      request();
    }
  }

  void advance(long now) {
    if (now >= refreshAt) {
      request();
    }
    if (relay != null) {
      relay.advance(now);
    }
  }

  long deadline() {
    return relay == null ? refreshAt : Math.min(refreshAt, relay.deadline());
  }

  /** Section 8.1. If the request is lost, the allocation expires by itself. */
  void release() {
    if (relay != null || requesting) {
      client.sendOnce(REFRESH, request -> request.attribute(LIFETIME, 0));
    }
    drop();
  }

  private void request() {
    requesting = true;
    outdated = false;
    refreshAt = Time.NEVER;
    if (relay == null) {
      client.request(ALLOCATE, this::writeAllocate, this::onAllocate);
    } else {
      client.request(REFRESH, request -> {}, this::onRefresh);
    }
  }

  /** Section 7.1. A server that cannot set Don't Fragment refuses the attribute. */
  private void writeAllocate(StunWriter request) {
    request.attribute(REQUESTED_TRANSPORT, UDP << 24);
    if (asksForIpv6) {
      request.attribute(REQUESTED_ADDRESS_FAMILY, IPV6 << 24);
    }
    if (asksForDontFragment) {
      request.attribute(TurnRelay.DONT_FRAGMENT, new byte[0]);
    }
  }

  /** Section 7.4. It never follows a redirection, since the user has not named that server. */
  private void onAllocate(@Nullable StunMessage response, long now) {
    requesting = false;
    int error = response == null ? -1 : response.errorCode();
    Route relayed = response != null && error == 0 ? response.address(XOR_RELAYED_ADDRESS) : null;
    if (response != null && relayed != null) {
      relay = new TurnRelay(client, relayed.remote(), asksForDontFragment, random.nextLong());
      onGranted(response, relay, now);
    } else if (error == 420 && asksForDontFragment) {
      asksForDontFragment = false;
      request();
    } else if ((error == 420 || error == 440) && asksForIpv6) {
      asksForIpv6 = false;
      request();
    } else if (error == 437 && !evicted) {
      // The answer to an earlier request was lost, or its release was. This socket has no other
      // port.
      evicted = true;
      requesting = true;
      client.request(REFRESH, request -> request.attribute(LIFETIME, 0), (any, then) -> request());
    } else {
      fail(response);
    }
  }

  /** Section 8.3. */
  private void onRefresh(@Nullable StunMessage response, long now) {
    requesting = false;
    if (response != null && response.errorCode() == 0 && relay != null) {
      onGranted(response, relay, now);
    } else if (response == null && now < expiresAt) {
      refreshAt = now + RETRY;
      fail(null);
    } else {
      drop();
      if (wanted) {
        request();
      } else {
        fail(response);
      }
    }
  }

  private void onGranted(StunMessage response, TurnRelay granted, long now) {
    long lifetime = Math.max(2, Math.min(3600, response.number(LIFETIME))) * Time.SECOND;
    expiresAt = now + lifetime;
    refreshAt = now + Math.max(lifetime / 2, lifetime - 60 * Time.SECOND);
    if (wanted && outdated) {
      request();
    } else if (wanted) {
      wanted = false;
      listener.onAllocated(granted, response.address(Stun.XOR_MAPPED_ADDRESS));
    }
  }

  private void fail(@Nullable StunMessage response) {
    wanted = false;
    listener.onFailed(client.explain(response));
  }

  private void drop() {
    if (relay != null) {
      relay.close();
      relay = null;
    }
    refreshAt = Time.NEVER;
    client.reset();
  }
}

package io.leadline.sctp.internal.destination;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.internal.path.SctpPath;

/**
 * The IPv6 Minimum Path MTU option (RFC 9268). Its data is 16 bits of Min-PMTU, which routers
 * lower, 15 of Rtn-PMTU, and the R flag that asks for a return. It travels only in HEARTBEATs of
 * its own, so a router that drops such packets takes nothing else with it.
 */
public final class HopByHopOption {
  private static final int RETURN_FLAG = 1;
  private static final int IPV6_MINIMUM = 1280;

  private boolean enabled;
  private boolean searching;
  private boolean askDue;
  private boolean returnDue;
  private int received;
  private long nextReturnAt;

  public void enable() {
    enabled = true;
  }

  /** Asks the peer to return the path's minimum MTU once, at the start of each search. */
  public void onStatus(PathMtuStatus status) {
    askDue |= status.isSearching() && !searching;
    searching = status.isSearching();
  }

  public boolean isAskDue() {
    return enabled && askDue;
  }

  public boolean isReturnDue() {
    return returnDue;
  }

  /** Returns the option to send now. */
  public int take(int linkMtu) {
    int option =
        Math.min(linkMtu, 0xFFFF) << 16
            | (received & ~RETURN_FLAG) // Section 6.2: the latest value, whether asked for or not.
            | (askDue ? RETURN_FLAG : 0);
    askDue = false;
    returnDue = false;
    return option;
  }

  public void onOption(int option, int linkMtu, SctpPath path, long now) {
    if (!enabled) {
      return;
    }
    if (option >>> 16 >= IPV6_MINIMUM) { // Section 5: a smaller Min-PMTU is ignored.
      received = option >>> 16;
    }
    if ((option & RETURN_FLAG) != 0 && now >= nextReturnAt) {
      returnDue = true;
      nextReturnAt = now + path.rtt.smoothed();
    }
    int returned = option & 0xFFFF & ~RETURN_FLAG;
    if (returned >= IPV6_MINIMUM && returned <= linkMtu) { // Section 6.3.4.
      path.discovery.suggest(returned);
    }
  }
}

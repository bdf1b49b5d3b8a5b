package io.leadline.sctp.internal.util;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;

/** Argument checks whose errors name the argument. */
public final class Arguments {
  private Arguments() {}

  public static int range(String name, int value, int min, int max) {
    if (value < min || value > max) {
      throw outOfRange(name, value, min, max);
    }
    return value;
  }

  public static Duration range(String name, Duration value, Duration min, Duration max) {
    if (value.compareTo(min) < 0 || value.compareTo(max) > 0) {
      throw outOfRange(name, value, min, max);
    }
    return value;
  }

  public static InetSocketAddress resolved(String name, InetSocketAddress address) {
    if (address.isUnresolved()) {
      throw new IllegalArgumentException(name + " is unresolved: " + address.getHostString());
    }
    return address;
  }

  /** Refuses multihoming on a transport that has one address at each end. */
  public static void singleHomed(List<InetAddress> localAddresses, String transport) {
    if (!localAddresses.isEmpty()) {
      throw new IllegalArgumentException(
          "localAddresses needs plain UDP: there is no multihoming over " + transport);
    }
  }

  public static int dscp(int dscp) {
    return range("dscp", dscp, 0, 63);
  }

  /** Refuses a code point on a transport that cannot set one. */
  public static void unmarked(OptionalInt dscp, String transport) {
    if (dscp.isPresent()) {
      throw new IllegalArgumentException("dscp cannot be set on " + transport);
    }
  }

  private static RuntimeException outOfRange(String name, Object value, Object min, Object max) {
    return new IllegalArgumentException(
        name + " must be from " + min + " to " + max + ", but is " + value);
  }
}

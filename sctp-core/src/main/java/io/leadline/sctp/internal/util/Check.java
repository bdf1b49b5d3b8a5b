package io.leadline.sctp.internal.util;

import java.net.InetSocketAddress;
import java.time.Duration;

/** Argument checks whose errors name the argument. */
public final class Check {
  private Check() {}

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

  private static RuntimeException outOfRange(String name, Object value, Object min, Object max) {
    return new IllegalArgumentException(
        name + " must be from " + min + " to " + max + ", but is " + value);
  }
}

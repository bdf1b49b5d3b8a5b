package io.leadline.sctp.internal.util;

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

  private static RuntimeException outOfRange(String name, Object value, Object min, Object max) {
    return new IllegalArgumentException(
        name + " must be from " + min + " to " + max + ", but is " + value);
  }
}

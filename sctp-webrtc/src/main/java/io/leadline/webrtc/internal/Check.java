package io.leadline.webrtc.internal;

/** Argument checks whose errors name the argument. */
public final class Check {
  private Check() {}

  public static <T extends Comparable<T>> T range(String name, T value, T min, T max) {
    if (value.compareTo(min) < 0 || value.compareTo(max) > 0) {
      throw new IllegalArgumentException(
          name + " must be from " + min + " to " + max + ", but is " + value);
    }
    return value;
  }
}

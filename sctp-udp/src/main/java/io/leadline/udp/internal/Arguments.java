package io.leadline.udp.internal;

/** Argument checks whose errors name the argument. */
public final class Arguments {
  private Arguments() {}

  public static int range(String name, int value, int min, int max) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(
          name + " must be from " + min + " to " + max + ", but is " + value);
    }
    return value;
  }
}

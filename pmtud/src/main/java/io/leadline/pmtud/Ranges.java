package io.leadline.pmtud;

/** Argument checks whose errors name the argument. */
final class Ranges {
  private Ranges() {}

  static <T extends Comparable<T>> T check(String name, T value, T min, T max) {
    if (value.compareTo(min) < 0 || value.compareTo(max) > 0) {
      throw new IllegalArgumentException(
          name + " must be from " + min + " to " + max + ", not " + value);
    }
    return value;
  }
}

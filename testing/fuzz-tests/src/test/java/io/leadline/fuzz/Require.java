package io.leadline.fuzz;

/** An assertion that is cheap enough for millions of runs. */
final class Require {
  private Require() {}

  static void that(boolean holds, String rule) {
    if (!holds) {
      throw new AssertionError("broken: " + rule);
    }
  }
}

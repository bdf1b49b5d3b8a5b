package io.leadline.webrtc.internal.ice;

import java.util.Base64;
import java.util.random.RandomGenerator;

/**
 * One side's ICE username fragment and password.
 *
 * @param generation how many restarts came before this side's own; 0 for the peer's
 */
public record Credentials(String ufrag, String password, int generation) {
  /** The characters at the start of this side's fragment that stay through restarts. */
  private static final int KEY_LENGTH = 12;

  /**
   * RFC 8445, section 5.3 wants 24 and 128 random bits. The key has 72 more, so that no two
   * sessions on a port ever collide.
   */
  public static Credentials first(RandomGenerator random) {
    return new Credentials(iceChars(12, random), iceChars(18, random), 0);
  }

  /** Those of a restart. */
  public Credentials next(RandomGenerator random) {
    String next = keyOf(ufrag) + iceChars(3, random);
    return next.equals(ufrag)
        ? next(random)
        : new Credentials(next, iceChars(18, random), generation + 1);
  }

  /** What a port finds the session by. */
  static String keyOf(String ufrag) {
    return ufrag.substring(0, Math.min(KEY_LENGTH, ufrag.length()));
  }

  /** Leaves out the password. */
  @Override
  public String toString() {
    return ufrag;
  }

  /** Base64 has just the characters that ICE allows. */
  private static String iceChars(int bytes, RandomGenerator random) {
    byte[] value = new byte[bytes];
    random.nextBytes(value);
    return Base64.getEncoder().encodeToString(value);
  }
}

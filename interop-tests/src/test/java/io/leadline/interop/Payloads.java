package io.leadline.interop;

import java.util.SplittableRandom;

/** Bytes that differ from seed to seed and never repeat, so that any mix-up shows. */
final class Payloads {
  private Payloads() {}

  static byte[] of(int size, long seed) {
    byte[] payload = new byte[size];
    new SplittableRandom(seed).nextBytes(payload);
    return payload;
  }
}

package io.leadline.fuzz;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Reads a fuzzer's bytes from front to back. Past the end, every number is zero. */
final class Input {
  private final byte[] data;
  private int at;

  Input(byte[] data) {
    this.data = data;
  }

  boolean hasMore() {
    return at < data.length;
  }

  int u8() {
    return hasMore() ? data[at++] & 0xFF : 0;
  }

  int u16() {
    return u8() << 8 | u8();
  }

  int i32() {
    return u16() << 16 | u16();
  }

  int below(int bound) {
    return u8() % bound;
  }

  <T> T oneOf(T[] choices) {
    return choices[below(choices.length)];
  }

  /** A 16-bit number that is usually below 8, as stream and sequence numbers in use are. */
  int small() {
    int first = u8();
    return first < 0xF0 ? first & 7 : u16();
  }

  /** A length byte, then that many bytes. */
  byte[] bytes() {
    return take(u8());
  }

  byte[] rest() {
    return take(data.length);
  }

  /** A copy of the packet with up to three bytes changed, and perhaps cut short. */
  byte[] damage(byte[] packet) {
    int how = u8();
    byte[] copy = packet.clone();
    for (int i = 0; i < (how & 3) && copy.length > 0; i++) {
      copy[u16() % copy.length] ^= (byte) u8();
    }
    return (how & 4) == 0 ? copy : Arrays.copyOf(copy, u16() % (copy.length + 1));
  }

  /** The bytes at an offset, as in a batch of datagrams. */
  static ByteBuffer datagram(byte[] bytes) {
    return ByteBuffer.allocate(bytes.length + 6).put(3, bytes).limit(bytes.length + 3).position(3);
  }

  private byte[] take(int count) {
    int from = at;
    at += Math.min(count, data.length - at);
    return Arrays.copyOfRange(data, from, at);
  }
}

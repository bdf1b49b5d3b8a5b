package io.leadline.webrtc.internal.ice;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A well-formed STUN message with a correct FINGERPRINT, which ICE requires. */
public final class StunMessage {
  private final byte[] bytes;

  /** Where each attribute starts, up to MESSAGE-INTEGRITY: it covers none after it. */
  private final Map<Integer, Integer> offsets;

  private StunMessage(byte[] bytes, Map<Integer, Integer> offsets) {
    this.bytes = bytes;
    this.offsets = offsets;
  }

  /** Copies the remaining bytes. Returns null if they are anything else. */
  public static @Nullable StunMessage parse(ByteBuffer datagram) {
    int size = datagram.remaining();
    int start = datagram.position();
    if (size < Stun.HEADER + 8
        || size > Stun.MAX_SIZE
        || size % 4 != 0
        || datagram.getChar(start + 2) != size - Stun.HEADER
        || datagram.getInt(start + 4) != Stun.COOKIE) {
      return null;
    }
    byte[] bytes = new byte[size];
    datagram.get(start, bytes);
    ByteBuffer in = ByteBuffer.wrap(bytes);
    int last = size - 8;
    if (in.getInt(last) != (Stun.FINGERPRINT << 16 | 4)
        || in.getInt(last + 4) != Stun.fingerprint(bytes, last)) {
      return null;
    }
    Map<Integer, Integer> offsets = new LinkedHashMap<>();
    int at = Stun.HEADER;
    for (; at < last; at += 4 + ((in.getChar(at + 2) + 3) & ~3)) {
      if (!offsets.containsKey(Stun.MESSAGE_INTEGRITY)) {
        offsets.putIfAbsent((int) in.getChar(at), at);
      }
    }
    return at == last ? new StunMessage(bytes, offsets) : null;
  }

  public int type() {
    return ByteBuffer.wrap(bytes).getChar(0);
  }

  public byte[] transaction() {
    return Arrays.copyOfRange(bytes, 8, Stun.HEADER);
  }

  /** The types of its attributes. */
  public Set<Integer> attributes() {
    return offsets.keySet();
  }

  /** An attribute's value; empty if there is none. */
  public byte[] value(int type) {
    Integer at = offsets.get(type);
    if (at == null) {
      return new byte[0];
    }
    return Arrays.copyOfRange(bytes, at + 4, at + 4 + ByteBuffer.wrap(bytes).getChar(at + 2));
  }

  public boolean isSignedWith(String password) {
    Integer at = offsets.get(Stun.MESSAGE_INTEGRITY);
    return at != null
        && MessageDigest.isEqual(
            value(Stun.MESSAGE_INTEGRITY), Stun.integrity(bytes, at, password));
  }
}

package io.leadline.webrtc.internal.ice;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** Builds one STUN message. */
public final class StunWriter {
  private final ByteBuffer out = ByteBuffer.allocate(Stun.MAX_SIZE);

  /** Begins a message with a transaction id of 12 bytes. */
  public StunWriter(int type, byte[] transaction) {
    out.putChar((char) type).putChar((char) 0).putInt(Stun.COOKIE).put(transaction);
  }

  public StunWriter attribute(int type, byte[] value) {
    out.putChar((char) type).putChar((char) value.length).put(value);
    out.position((out.position() + 3) & ~3);
    return this;
  }

  /** Section 14.2. The mask is the cookie and the transaction id. */
  public StunWriter mappedAddress(InetSocketAddress mapped) {
    byte[] address = mapped.getAddress().getAddress();
    ByteBuffer value = ByteBuffer.allocate(4 + address.length);
    value.putChar((char) (address.length == 4 ? 1 : 2));
    value.putChar((char) (mapped.getPort() ^ (Stun.COOKIE >>> 16)));
    for (int i = 0; i < address.length; i++) {
      value.put((byte) (address[i] ^ out.get(4 + i)));
    }
    return attribute(Stun.XOR_MAPPED_ADDRESS, value.array());
  }

  public StunWriter error(int code, String reason) {
    byte[] text = reason.getBytes(StandardCharsets.UTF_8);
    ByteBuffer value = ByteBuffer.allocate(4 + text.length);
    return attribute(
        Stun.ERROR_CODE, value.putInt((code / 100) << 8 | code % 100).put(text).array());
  }

  public StunWriter sign(String password) {
    return attribute(Stun.MESSAGE_INTEGRITY, Stun.integrity(out.array(), out.position(), password));
  }

  /** Adds the FINGERPRINT, and returns the message. */
  public ByteBuffer finish() {
    int end = out.position();
    out.putChar(2, (char) (end + 8 - Stun.HEADER));
    int fingerprint = Stun.fingerprint(out.array(), end);
    return out.putChar((char) Stun.FINGERPRINT).putChar((char) 4).putInt(fingerprint).flip();
  }
}

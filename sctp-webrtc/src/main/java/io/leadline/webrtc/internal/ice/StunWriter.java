package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** Builds one STUN message. */
public final class StunWriter {
  /** Room for an attribute's header and padding, and the FINGERPRINT. */
  private static final int RESERVE = 16;

  private static final int LONGEST_ADDRESS = 20;

  /** At first it holds a check, or the answer to one. */
  private ByteBuffer out = ByteBuffer.allocate(128);

  /** Begins a message with a transaction id of 12 bytes. */
  public StunWriter(int type, byte[] transaction) {
    out.putChar((char) type).putChar((char) 0).putInt(Stun.COOKIE).put(transaction);
  }

  public StunWriter attribute(int type, byte[] value) {
    makeRoom(value.length);
    out.putChar((char) type).putChar((char) value.length).put(value);
    out.position((out.position() + 3) & ~3);
    return this;
  }

  public StunWriter attribute(int type, int value) {
    return attribute(type, ByteBuffer.allocate(4).putInt(value).array());
  }

  public StunWriter address(int type, Route peer) {
    makeRoom(LONGEST_ADDRESS);
    Stun.putAddress(out, 0, type, peer);
    return this;
  }

  public StunWriter error(int code, String reason) {
    byte[] text = reason.getBytes(StandardCharsets.UTF_8);
    ByteBuffer value = ByteBuffer.allocate(4 + text.length);
    return attribute(
        Stun.ERROR_CODE, value.putInt((code / 100) << 8 | code % 100).put(text).array());
  }

  public StunWriter sign(String password) {
    return sign(password.getBytes(StandardCharsets.UTF_8));
  }

  public StunWriter sign(byte[] key) {
    return attribute(Stun.MESSAGE_INTEGRITY, Stun.integrity(out.array(), out.position(), key));
  }

  private void makeRoom(int length) {
    if (out.remaining() < length + RESERVE) {
      out = ByteBuffer.allocate(2 * out.capacity() + length).put(out.flip());
    }
  }

  /** Adds the FINGERPRINT, and returns the message. */
  public ByteBuffer finish() {
    int end = out.position();
    out.putChar(2, (char) (end + 8 - Stun.HEADER));
    int fingerprint = Stun.fingerprint(out.array(), end);
    return out.putChar((char) Stun.FINGERPRINT).putChar((char) 4).putInt(fingerprint).flip();
  }
}

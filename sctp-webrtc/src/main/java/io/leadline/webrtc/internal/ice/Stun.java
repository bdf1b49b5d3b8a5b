package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;
import java.security.InvalidKeyException;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import java.util.zip.CRC32;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** The numbers and the two checksums of STUN. */
public final class Stun {
  public static final int BINDING_REQUEST = 0x0001;
  public static final int BINDING_SUCCESS = 0x0101;
  public static final int BINDING_ERROR = 0x0111;

  public static final int USERNAME = 0x0006;
  public static final int MESSAGE_INTEGRITY = 0x0008;
  public static final int ERROR_CODE = 0x0009;
  public static final int UNKNOWN_ATTRIBUTES = 0x000A;
  public static final int XOR_MAPPED_ADDRESS = 0x0020;
  public static final int PRIORITY = 0x0024;
  public static final int USE_CANDIDATE = 0x0025;
  public static final int FINGERPRINT = 0x8028;
  public static final int ICE_CONTROLLED = 0x8029;
  public static final int ICE_CONTROLLING = 0x802A;

  public static final int HEADER = 20;
  public static final int COOKIE = 0x2112A442;
  static final int INTEGRITY_SIZE = 20;

  /** Checks are about a hundred bytes; this allows the longest usernames and extensions. */
  static final int MAX_SIZE = 1500;

  private static final int FINGERPRINT_MASK = 0x5354554e;

  /** To look one up and make it takes several times as long as to sign a check. */
  private static final ThreadLocal<Mac> HMAC = ThreadLocal.withInitial(Stun::newHmac);

  private Stun() {}

  /** A new transaction id. */
  public static byte[] transaction(RandomGenerator random) {
    byte[] id = new byte[12];
    random.nextBytes(id);
    return id;
  }

  /**
   * Writes an attribute that holds an address (section 14.2), masked with the cookie and the
   * transaction id of the message that begins at {@code start}.
   */
  public static void putAddress(ByteBuffer out, int start, int type, Route peer) {
    int size = peer.isIpv4() ? 4 : 16;
    out.putChar((char) type).putChar((char) (4 + size)).putChar((char) (size == 4 ? 1 : 2));
    out.putChar((char) (peer.remotePort ^ (COOKIE >>> 16)));
    if (size == 4) {
      out.putInt((int) peer.remoteLow ^ COOKIE);
    } else {
      out.putLong(peer.remoteHigh ^ out.getLong(start + 4));
      out.putLong(peer.remoteLow ^ out.getLong(start + 12));
    }
  }

  /** The HMAC for a MESSAGE-INTEGRITY attribute that starts at {@code end} (section 14.5). */
  static byte[] integrity(byte[] message, int end, byte[] key) {
    Mac mac = HMAC.get();
    try {
      mac.init(new SecretKeySpec(key, "HmacSHA1"));
    } catch (InvalidKeyException e) {
      throw new IllegalStateException("HMAC takes any key", e);
    }
    int length = end + 4 + INTEGRITY_SIZE - HEADER;
    byte[] signed = Arrays.copyOf(message, end);
    signed[2] = (byte) (length >> 8);
    signed[3] = (byte) length;
    return mac.doFinal(signed);
  }

  private static Mac newHmac() {
    try {
      return Mac.getInstance("HmacSHA1");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("Every JDK has HmacSHA1", e);
    }
  }

  /** The value for a FINGERPRINT attribute that starts at {@code end} (section 14.7). */
  static int fingerprint(byte[] message, int end) {
    CRC32 crc = new CRC32();
    crc.update(message, 0, end);
    return (int) crc.getValue() ^ FINGERPRINT_MASK;
  }
}

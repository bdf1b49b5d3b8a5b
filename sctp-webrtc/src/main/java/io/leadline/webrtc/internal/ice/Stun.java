package io.leadline.webrtc.internal.ice;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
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

  static final int HEADER = 20;
  static final int COOKIE = 0x2112A442;
  static final int INTEGRITY_SIZE = 20;

  /** Checks are about a hundred bytes; this allows the longest usernames and extensions. */
  static final int MAX_SIZE = 1500;

  private static final int FINGERPRINT_MASK = 0x5354554e;

  private Stun() {}

  /** The HMAC for a MESSAGE-INTEGRITY attribute that starts at {@code end} (section 14.5). */
  static byte[] integrity(byte[] message, int end, String password) {
    try {
      Mac mac = Mac.getInstance("HmacSHA1");
      mac.init(new SecretKeySpec(password.getBytes(StandardCharsets.UTF_8), "HmacSHA1"));
      int length = end + 4 + INTEGRITY_SIZE - HEADER;
      mac.update(new byte[] {message[0], message[1], (byte) (length >> 8), (byte) length});
      mac.update(message, 4, end - 4);
      return mac.doFinal();
    } catch (GeneralSecurityException e) {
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

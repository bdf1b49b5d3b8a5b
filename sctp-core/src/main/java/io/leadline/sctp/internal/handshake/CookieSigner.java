package io.leadline.sctp.internal.handshake;

import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.random.RandomGenerator;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/** Signs and checks cookies with HMAC-SHA256, under keys that rotate (RFC 9260, section 5.1.3). */
public final class CookieSigner {
  private static final String ALGORITHM = "HmacSHA256";
  private static final int MAC_SIZE = 20;

  /** No shorter than the longest cookie life, so that the previous key is enough. */
  private static final long KEY_LIFETIME = 600 * Time.SECOND;

  private final RandomGenerator random;
  private @Nullable Mac current;
  private @Nullable Mac previous;
  private long epoch;

  CookieSigner(RandomGenerator random) {
    this.random = random;
  }

  /** Returns the cookie for the sender of {@code init}, good only from its address and port. */
  byte[] seal(StateCookie cookie, ByteBuffer init, InetAddress source) {
    rotate(cookie.createdAt());
    if (current == null) {
      current = newKey();
    }
    byte[] body = cookie.encode();
    byte[] sealed = Arrays.copyOf(body, body.length + MAC_SIZE);
    System.arraycopy(sign(current, body, init, source), 0, sealed, body.length, MAC_SIZE);
    return sealed;
  }

  /** Returns the cookie of a COOKIE ECHO, or null unless steps 1 to 3 of section 5.1.5 pass. */
  public @Nullable StateCookie open(Tlv chunk, ByteBuffer packet, InetAddress source, long now) {
    rotate(now);
    int size = chunk.length() - Tlv.HEADER - MAC_SIZE;
    if (size < Long.BYTES) {
      return null;
    }
    byte[] body = chunk.bytes(Tlv.HEADER, size);
    long keyEpoch = chunk.i64(Tlv.HEADER) / KEY_LIFETIME;
    Mac key = keyEpoch == epoch ? current : keyEpoch == epoch - 1 ? previous : null;
    if (key == null
        || !MessageDigest.isEqual(
            sign(key, body, packet, source), chunk.bytes(Tlv.HEADER + size))) {
      return null;
    }
    StateCookie cookie = StateCookie.decode(ByteBuffer.wrap(body));
    return cookie.local().tag() == Header.tag(packet) ? cookie : null;
  }

  private void rotate(long now) {
    long due = now / KEY_LIFETIME;
    if (due > epoch) {
      previous = due == epoch + 1 ? current : null;
      current = null;
      epoch = due;
    }
  }

  private Mac newKey() {
    byte[] secret = new byte[32];
    random.nextBytes(secret);
    try {
      Mac mac = Mac.getInstance(ALGORITHM);
      mac.init(new SecretKeySpec(secret, ALGORITHM));
      return mac;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has " + ALGORITHM, e);
    }
  }

  private static byte[] sign(Mac key, byte[] body, ByteBuffer packet, InetAddress source) {
    byte[] address = source.getAddress();
    key.update(Tlv.ints(Header.sourcePort(packet), Header.destinationPort(packet), address.length));
    key.update(address);
    return Arrays.copyOf(key.doFinal(body), MAC_SIZE);
  }
}

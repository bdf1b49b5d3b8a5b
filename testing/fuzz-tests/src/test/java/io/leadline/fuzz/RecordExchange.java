package io.leadline.fuzz;

import io.leadline.dtls.internal.record.Dtls12Epoch;
import io.leadline.dtls.internal.record.Dtls12Records;
import io.leadline.dtls.internal.record.Dtls13Epoch;
import io.leadline.dtls.internal.record.Dtls13Records;
import io.leadline.dtls.internal.record.Epoch;
import io.leadline.dtls.internal.record.Flight;
import io.leadline.dtls.internal.record.FlightTimer;
import io.leadline.dtls.internal.record.GcmKey;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.Provider;
import java.security.Security;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.tls.TlsFatalAlert;
import org.bouncycastle.tls.crypto.CryptoHashAlgorithm;
import org.bouncycastle.tls.crypto.TlsCrypto;
import org.bouncycastle.tls.crypto.TlsCryptoUtils;
import org.bouncycastle.tls.crypto.TlsSecret;
import org.bouncycastle.tls.crypto.impl.bc.BcTlsCrypto;

/** DTLS records of any type, number and content, sealed with the right key and then damaged. */
final class RecordExchange implements Records.Listener, DatagramPath {
  private static final byte[] KEY_BLOCK = new byte[2 * (16 + GcmKey.SALT)];
  private static final TlsCrypto CRYPTO = new BcTlsCrypto();
  private static final int SHA256 = CryptoHashAlgorithm.sha256;

  /** Every run has the same keys, so the thread's shared cipher would see a nonce twice. */
  private static final Provider OWN_CIPHER = Security.getProvider("SunJCE");

  /** The first is an ACK. */
  private static final int[] TYPES_13 = {
    26, RecordHeader.ALERT, RecordHeader.HANDSHAKE, RecordHeader.APPLICATION_DATA
  };

  /** How often each payload was sealed, less how often it was delivered. */
  private final Map<ByteBuffer, Integer> credit = new HashMap<>();

  private final Set<ByteBuffer> sealed = new HashSet<>();
  private final ByteBuffer out = ByteBuffer.allocate(64);
  private final FlightTimer timer = new FlightTimer();
  private final boolean dtls13;
  private boolean delivered;
  private boolean refusedRenegotiation;
  private boolean sealedHandshake13;

  RecordExchange(boolean dtls13) {
    this.dtls13 = dtls13;
  }

  boolean play(Input in) {
    try {
      Records records = dtls13 ? newDtls13(in.below(2) == 0) : newDtls12();
      ByteArrayOutputStream datagram = new ByteArrayOutputStream();
      for (int step = 0; step < 16 && in.hasMore(); step++) {
        int kind = in.u8();
        datagram.writeBytes(
            (kind & 4) != 0
                ? in.bytes()
                : in.damage(dtls13 ? seal13(kind, in) : seal12(20 + (kind & 3), in)));
        if ((kind & 8) == 0) {
          records.receive(Input.datagram(datagram.toByteArray()), this);
          datagram.reset();
          if (timer.expire(TimeUnit.SECONDS.toNanos(step))) {
            records.resend();
          }
        }
      }
      return delivered;
    } catch (TlsFatalAlert e) {
      Require.that(sealedHandshake13, "only an authentic handshake message is fatal");
      return delivered;
    } catch (IOException | GeneralSecurityException e) {
      if (refusedRenegotiation && String.valueOf(e.getMessage()).contains("renegotiate")) {
        return delivered;
      }
      throw new AssertionError("a record ended the session", e);
    }
  }

  private Records newDtls12() throws IOException {
    Epoch write = new Dtls12Epoch(new GcmKey(KEY_BLOCK, true, OWN_CIPHER));
    Epoch read = new Dtls12Epoch(new GcmKey(KEY_BLOCK, false, null));
    Flight last = new Flight().add(write, RecordHeader.HANDSHAKE, new byte[20]);
    return new Dtls12Records(this, timer, new Epoch.Keys(write, read), last);
  }

  private Records newDtls13(boolean client) throws IOException {
    return new Dtls13Records(
        this, timer, client, keys(Epoch.HANDSHAKE), keys(Epoch.FIRST_DATA), 5, new Flight());
  }

  private static Epoch.Keys keys(int epoch) throws IOException {
    return new Epoch.Keys(
        new Dtls13Epoch(epoch, secretOf(epoch), SHA256, 16, OWN_CIPHER),
        new Dtls13Epoch(epoch, secretOf(epoch), SHA256, 16, null));
  }

  /** An epoch after the first data epoch has the secret that key updates lead to. */
  private static TlsSecret secretOf(int epoch) throws IOException {
    return epoch > Epoch.FIRST_DATA
        ? expand(secretOf(epoch - 1), "traffic upd", 32)
        : CRYPTO.createSecret(ByteBuffer.allocate(32).putInt(epoch).array());
  }

  private static TlsSecret expand(TlsSecret secret, String label, int length) throws IOException {
    return TlsCryptoUtils.hkdfExpandLabel(secret, SHA256, label, new byte[0], length, true);
  }

  /** A length of 255 stands for one near the largest that a record may have. */
  private static byte[] content(Input in) {
    byte[] plain = in.bytes();
    return plain.length < 255
        ? plain
        : Arrays.copyOf(plain, RecordHeader.MAX_PLAINTEXT - 128 + (plain[0] & 0xFF) * 2);
  }

  /** The bits of {@code kind} pick the type, one of four epochs, and the form of the header. */
  private byte[] seal13(int kind, Input in) throws IOException, GeneralSecurityException {
    int type = TYPES_13[kind & 3];
    int epoch = Epoch.HANDSHAKE + (kind >> 4 & 3);
    boolean longSequence = (kind & 0x40) != 0;
    boolean hasLength = (kind & 0x80) != 0;
    int sequence = in.u8() << in.below(10);
    byte[] plain = content(in);
    byte[] inner = Arrays.copyOf(plain, plain.length + 1 + in.below(4));
    inner[plain.length] = (byte) type;

    ByteBuffer record =
        ByteBuffer.allocate((longSequence ? 3 : 2) + (hasLength ? 2 : 0) + inner.length + 16);
    record.put((byte) (0x20 | (longSequence ? 8 : 0) | (hasLength ? 4 : 0) | (epoch & 3)));
    if (longSequence) {
      record.put((byte) (sequence >> 8));
    }
    record.put((byte) sequence);
    if (hasLength) {
      record.putShort((short) (inner.length + 16));
    }
    TlsSecret secret = secretOf(epoch);
    ByteBuffer nonce = ByteBuffer.wrap(expand(secret, "iv", 12).extract());
    nonce.putInt(8, nonce.getInt(8) ^ sequence);
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        Cipher.ENCRYPT_MODE, aesKey(secret, "key"), new GCMParameterSpec(128, nonce.array()));
    cipher.updateAAD(record.array(), 0, record.position());
    byte[] body = cipher.doFinal(inner);
    byte[] bytes = record.put(body).array();

    byte[] mask = maskOf(secret, body);
    bytes[1] ^= mask[0];
    if (longSequence) {
      bytes[2] ^= mask[1];
    }
    sealedHandshake13 |= type == RecordHeader.HANDSHAKE;
    count(type, record.flip(), plain);
    return bytes;
  }

  @SuppressWarnings("InsecureCryptoUsage") // RFC 9147, section 4.2.3, uses one ECB block.
  private static byte[] maskOf(TlsSecret secret, byte[] body)
      throws IOException, GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/ECB/NoPadding");
    cipher.init(Cipher.ENCRYPT_MODE, aesKey(secret, "sn"));
    return cipher.doFinal(body, 0, 16);
  }

  private static SecretKeySpec aesKey(TlsSecret secret, String label) throws IOException {
    return new SecretKeySpec(expand(secret, label, 16).extract(), "AES");
  }

  private byte[] seal12(int type, Input in) throws GeneralSecurityException {
    long number = 1L << 48 | ((long) in.u8() << in.below(41));
    byte[] plain = content(in);
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    byte[] nonce = ByteBuffer.allocate(12).putLong(GcmKey.SALT, number).array();
    cipher.init(
        Cipher.ENCRYPT_MODE,
        new SecretKeySpec(KEY_BLOCK, 0, 16, "AES"),
        new GCMParameterSpec(128, nonce));
    cipher.updateAAD(
        ByteBuffer.allocate(RecordHeader.SIZE)
            .putLong(number)
            .put((byte) type)
            .putShort(RecordHeader.DTLS_1_2)
            .putShort((short) plain.length)
            .array());
    byte[] body = cipher.doFinal(plain);
    ByteBuffer record = ByteBuffer.allocate(RecordHeader.SIZE + Long.BYTES + body.length);
    record
        .put((byte) type)
        .putShort(RecordHeader.DTLS_1_2)
        .putLong(number)
        .putShort((short) (Long.BYTES + body.length))
        .putLong(number)
        .put(body)
        .flip();
    count(type, record, plain);
    return record.array();
  }

  private void count(int type, ByteBuffer record, byte[] plain) {
    if (type == RecordHeader.APPLICATION_DATA && sealed.add(record)) {
      credit.merge(ByteBuffer.wrap(plain), 1, Integer::sum);
    }
  }

  @Override
  public void onPacket(ByteBuffer packet) {
    Require.that(credit.containsKey(packet), "only what was sealed is delivered");
    Require.that(credit.merge(packet, -1, Integer::sum) >= 0, "no record is delivered twice");
    delivered = true;
  }

  @Override
  public void onAlert(int description) {
    Require.that(description >= 0 && description < 256, "an alert is one byte");
  }

  @Override
  public void onDropped() {}

  @Override
  public ByteBuffer begin() {
    return out.clear();
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    refusedRenegotiation |= out.get(0) == RecordHeader.ALERT;
    Require.that(
        dtls13 || !delivered || out.get(0) == RecordHeader.ALERT,
        "the last flight is not repeated once data has come");
  }

  @Override
  public Encapsulation encapsulation() {
    return Encapsulation.udpOverIpv4();
  }

  @Override
  public void flush() {}

  @Override
  public String description() {
    return "fuzzer";
  }

  @Override
  public InetSocketAddress remoteAddress(int path) {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
  }
}

package io.leadline.fuzz;

import io.leadline.dtls.internal.record.Dtls12Records;
import io.leadline.dtls.internal.record.GcmKey;
import io.leadline.dtls.internal.record.RecordHeader;
import io.leadline.dtls.internal.record.Records;
import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.carrier.Carrier;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** DTLS 1.2 records of any type, number and content, sealed with the right key and then damaged. */
final class RecordExchange implements Records.Receiver, Carrier {
  private static final byte[] KEY_BLOCK = new byte[2 * (16 + GcmKey.SALT)];

  /** How often each payload was sealed, less how often it was delivered. */
  private final Map<ByteBuffer, Integer> credit = new HashMap<>();

  private final Set<ByteBuffer> sealed = new HashSet<>();
  private final ByteBuffer out = ByteBuffer.allocate(64);
  private boolean delivered;

  boolean play(Input in) {
    try {
      Records records =
          new Dtls12Records(
              this,
              new GcmKey(KEY_BLOCK, true),
              new GcmKey(KEY_BLOCK, false),
              1,
              List.of(new byte[20]));
      ByteArrayOutputStream datagram = new ByteArrayOutputStream();
      for (int step = 0; step < 16 && in.hasMore(); step++) {
        int kind = in.u8();
        datagram.writeBytes((kind & 4) != 0 ? in.bytes() : in.damage(seal(20 + (kind & 3), in)));
        if ((kind & 8) == 0) {
          records.receive(Input.datagram(datagram.toByteArray()), this);
          datagram.reset();
        }
      }
      return delivered;
    } catch (IOException | GeneralSecurityException e) {
      throw new AssertionError("a record ended the session", e);
    }
  }

  private byte[] seal(int type, Input in) throws GeneralSecurityException {
    long number = 1L << 48 | ((long) in.u8() << in.below(41));
    byte[] plain = in.bytes();
    if (plain.length == 255) {
      plain = Arrays.copyOf(plain, RecordHeader.MAX_PLAINTEXT - 128 + (plain[0] & 0xFF) * 2);
    }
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
    if (type == RecordHeader.APPLICATION_DATA && sealed.add(record)) {
      credit.merge(ByteBuffer.wrap(plain), 1, Integer::sum);
    }
    return record.array();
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
  public void commit(int length, int fragmentTo) {
    Require.that(!delivered, "the last flight is not repeated once data has come");
  }

  @Override
  public Encapsulation encapsulation() {
    return Encapsulation.udpOverIpv4();
  }

  @Override
  public boolean isWritable() {
    return true;
  }

  @Override
  public void flush() {}

  @Override
  public String description() {
    return "fuzzer";
  }

  @Override
  public InetSocketAddress localAddress() {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return localAddress();
  }
}

package io.leadline.dtls.internal.record;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;

class GcmKeyTest {
  private final Scratch scratch = Scratch.ofThisThread();
  private long number;

  private static SecretKeySpec aes(int fill) {
    byte[] bytes = new byte[16];
    Arrays.fill(bytes, (byte) fill);
    return new SecretKeySpec(bytes, "AES");
  }

  private static GcmKey key(int fill) {
    return new GcmKey(aes(fill), new byte[GcmKey.IV], null);
  }

  private void seal(GcmKey key, int records) throws IOException {
    for (int i = 0; i < records; i++) {
      scratch.additionalData.clear().put((byte) 1);
      key.seal(++number, new byte[] {7, 8, 9}, 3, scratch);
    }
  }

  @Test
  void hasCiphersOfItsOwnOnlyWhileItIsBusy() throws IOException {
    GcmKey key = key(1);
    seal(key, GcmKey.FIRST_RECORDS - 1);
    assertThat(key.hasOwnCiphers()).isFalse();
    seal(key, 1);
    key.rest();
    assertThat(key.hasOwnCiphers()).isTrue();
    seal(key, GcmKey.LATER_RECORDS);
    key.rest();
    assertThat(key.hasOwnCiphers()).isTrue();
    seal(key, GcmKey.LATER_RECORDS - 1);
    key.rest();
    assertThat(key.hasOwnCiphers()).isFalse();
  }

  @Test
  void keysThatShareCiphersOpenOnlyTheirOwnRecords() throws IOException {
    GcmKey writer = key(1);
    GcmKey reader = key(1);
    GcmKey stranger = key(2);
    SecretKeySpec maskKey = aes(3);
    for (int i = 0; i < 2 * GcmKey.FIRST_RECORDS; i++) {
      seal(writer, 1);
      int mask = writer.mask(maskKey, scratch);
      assertThat(stranger.open(number, 3, scratch)).isFalse();
      stranger.mask(aes(4), scratch);
      assertThat(reader.mask(maskKey, scratch)).isEqualTo(mask);
      assertThat(reader.open(number, 3, scratch)).isTrue();
      assertThat(Arrays.copyOf(scratch.incoming.array(), 3)).containsExactly(7, 8, 9);
      reader.rest();
      stranger.rest();
    }
    assertThat(writer.hasOwnCiphers()).isTrue();
    assertThat(reader.hasOwnCiphers()).isFalse();
  }
}

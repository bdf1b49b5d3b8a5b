package io.leadline.dtls.internal.record;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;

/** The real limits. KeyLimitsTest shows what happens at lowered ones. */
public class KeyUsageTest {
  /** Lowers the limits of the keys that are made until the result is closed. */
  public static AutoCloseable lowerLimits(long limit) {
    KeyUsage.setCeiling(limit);
    return () -> KeyUsage.setCeiling(Long.MAX_VALUE);
  }

  @Test
  void theLastRecordThatRfc9325AllowsIsKeptForTheAlert() throws IOException {
    KeyUsage usage = KeyUsage.ofDtls12((long) Math.pow(2, 24.5) - 2);
    usage.countRecord();
    assertThatThrownBy(usage::countRecord).isInstanceOf(KeyUsage.LimitException.class);
    usage.countRecord();
    assertThatThrownBy(usage::countRecord).isInstanceOf(KeyUsage.LimitException.class);
  }

  @Test
  void theIntegrityLimitIsThatOfRfc9325() throws IOException {
    KeyUsage usage = KeyUsage.ofDtls12(1);
    for (int failed = 1; failed < 1 << 28; failed++) {
      usage.countFailure();
    }
    assertThatThrownBy(usage::countFailure).isInstanceOf(KeyUsage.LimitException.class);
  }
}

package io.leadline.dtls.internal.record;

import java.io.IOException;

/** Counts the uses of one AES-GCM key, and ends them at the limits of RFC 9325, section 4.4. */
public final class KeyUsage {
  /** A limit was reached, and the session must end. */
  public static final class LimitException extends IOException {
    private static final long serialVersionUID = 1;

    private LimitException(String message) {
      super(message);
    }
  }

  /** The confidentiality limit of both versions: 2 to the power of 24.5. */
  private static final long MAX_RECORDS = 23_726_566;

  /** Tests lower both limits of new keys to this, since the real ones take minutes to reach. */
  private static volatile long ceiling = Long.MAX_VALUE;

  private final long maxRecords = Math.min(MAX_RECORDS, ceiling);
  private final long maxFailures;
  private long records;
  private long failures;
  private boolean exhausted;

  private KeyUsage(long maxFailures, long records) {
    this.maxFailures = Math.min(maxFailures, ceiling);
    this.records = records;
  }

  /** The handshake has sealed some records with the key already. */
  static KeyUsage ofDtls12(long records) {
    return new KeyUsage(1L << 28, records);
  }

  /** The integrity limit is that of RFC 9147, section 4.5.3. */
  static KeyUsage ofDtls13() {
    return new KeyUsage(1L << 36, 0);
  }

  static void setCeiling(long limit) {
    ceiling = limit;
  }

  /** Before each record is sealed. After it has thrown once, it allows the closing alert. */
  void countRecord() throws LimitException {
    if (records >= maxRecords - (exhausted ? 0 : 1)) {
      exhausted = true;
      throw new LimitException(
          "the DTLS session has sent the "
              + maxRecords
              + " records that one key may protect; connect again for a new key");
    }
    records++;
  }

  /** After a record has failed authentication. */
  void countFailure() throws LimitException {
    if (++failures >= maxFailures) {
      throw new LimitException(
          maxFailures + " DTLS records have failed authentication, which is the limit for one key");
    }
  }
}

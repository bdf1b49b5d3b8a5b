package io.leadline.fuzz;

import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.internal.keys.KeyMaterial;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/**
 * What {@code sctp-dtls} parses itself. The first byte picks records, the ClientHello gate, a key
 * or certificate file, or a fingerprint.
 */
public final class DtlsFuzzer {
  private DtlsFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    isAccepted(data);
  }

  static boolean isAccepted(byte[] data) {
    Input in = new Input(data);
    return switch (in.below(4)) {
      case 0 -> new RecordExchange().play(in);
      case 1 -> new HelloExchange().play(in);
      case 2 -> readsFile(in.rest());
      default -> readsFingerprint(new String(in.rest(), StandardCharsets.UTF_8));
    };
  }

  private static boolean readsFile(byte[] bytes) {
    KeyMaterial file = new KeyMaterial("input", bytes);
    boolean hasKey = true;
    try {
      file.privateKey(null);
    } catch (IOException e) {
      hasKey = false;
    }
    try {
      Require.that(!file.certificates(null).isEmpty(), "a chain has a certificate");
      return true;
    } catch (IOException e) {
      Require.that(
          String.valueOf(e.getMessage()).startsWith("input: "), "a refusal names the file");
      return hasKey;
    }
  }

  private static boolean readsFingerprint(String text) {
    Fingerprint fingerprint;
    try {
      fingerprint = Fingerprint.parse(text);
    } catch (IllegalArgumentException e) {
      return false;
    }
    Require.that(
        Fingerprint.parse(fingerprint.toString()).equals(fingerprint), "a fingerprint reads back");
    return true;
  }
}

package io.leadline.cli.command.demo;

import io.leadline.cli.common.Text;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;

/** The length and SHA-256 of a sequence of payloads. */
final class Tally {
  private final MessageDigest digest;
  private long bytes;

  Tally() {
    try {
      digest = MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JDK has SHA-256", e);
    }
  }

  synchronized void add(byte[] payload) {
    digest.update(payload);
    bytes += payload.length;
  }

  /** Describes all that was added. Call it once. */
  synchronized String finish() {
    return Text.format(
        "%,d bytes, SHA-256 %s...", bytes, HexFormat.of().formatHex(digest.digest(), 0, 16));
  }
}

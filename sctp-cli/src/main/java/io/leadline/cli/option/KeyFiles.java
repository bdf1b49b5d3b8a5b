package io.leadline.cli.option;

import io.leadline.cli.common.Failure;
import io.leadline.dtls.Identity;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Loads an identity for any command, with the password from the environment. */
public final class KeyFiles {
  public static final String PASSWORD_VARIABLE = "LEADLINE_KEY_PASSWORD";

  /** What the JVM puts for bytes that the locale's charset lacks. */
  private static final String UNDECODED = "\uFFFD";

  private KeyFiles() {}

  /** Without {@code key}, one file holds both. */
  public static Identity load(Path certificate, @Nullable Path key) {
    Path keyFile = key == null ? certificate : key;
    String password = System.getenv(PASSWORD_VARIABLE);
    try {
      return Identity.load(certificate, keyFile, password == null ? null : password.toCharArray());
    } catch (IOException e) {
      if (password == null || !password.contains(UNDECODED)) {
        throw new Failure("cannot load the certificate", e);
      }
    }
    // The garbled password was tried first, since keytool garbles it in the same way.
    try {
      return Identity.load(certificate, keyFile, passwordAsTyped().toCharArray());
    } catch (IOException e) {
      throw new Failure("cannot load the certificate", e);
    }
  }

  /** In the C locale, which containers have, Java keeps only ASCII. Linux still has the bytes. */
  private static String passwordAsTyped() throws IOException {
    Path environment = Path.of("/proc/self/environ");
    String all =
        Files.isReadable(environment)
            ? Files.readString(environment, StandardCharsets.ISO_8859_1)
            : "";
    for (String entry : all.split("\0", -1)) {
      if (entry.startsWith(PASSWORD_VARIABLE + "=")) {
        String latin1 = entry.substring(PASSWORD_VARIABLE.length() + 1);
        String utf8 =
            new String(latin1.getBytes(StandardCharsets.ISO_8859_1), StandardCharsets.UTF_8);
        return utf8.contains(UNDECODED) ? latin1 : utf8;
      }
    }
    throw new IOException(
        PASSWORD_VARIABLE + " is not in this locale's charset; set LC_ALL to a UTF-8 locale");
  }
}

package io.leadline.cli;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.Identity;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** The certificate and key that this side shows in DTLS. */
final class IdentityOptions {
  private static final String PASSWORD_VARIABLE = "LEADLINE_KEY_PASSWORD";

  @Spec(Spec.Target.MIXEE)
  private @Nullable CommandSpec spec;

  @Option(
      names = "--cert",
      paramLabel = "FILE",
      description = "DTLS certificate, as PEM, DER or PKCS#12 (generated).")
  private @Nullable Path certificate;

  @Option(
      names = "--key",
      paramLabel = "FILE",
      description =
          "Its private key (in the certificate's file). A password is read from "
              + PASSWORD_VARIABLE
              + ".")
  private @Nullable Path key;

  Identity load() {
    if (certificate == null) {
      if (key != null) {
        throw new ParameterException(requireNonNull(spec).commandLine(), "--key needs --cert");
      }
      return Identity.generate();
    }
    String password = System.getenv(PASSWORD_VARIABLE);
    try {
      return Identity.load(
          certificate,
          key == null ? certificate : key,
          password == null ? null : password.toCharArray());
    } catch (IOException e) {
      throw new Failure("cannot load the certificate", e);
    }
  }
}

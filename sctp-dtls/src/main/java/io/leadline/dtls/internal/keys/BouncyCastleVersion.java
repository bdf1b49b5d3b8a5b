package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.net.JarURLConnection;
import java.net.URL;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.jar.Attributes;
import java.util.jar.Manifest;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.cms.SignedData;
import org.bouncycastle.cbor.c509.C509PrivateKeyPossessionStatement;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.crmf.OldCertIDControl;
import org.bouncycastle.crypto.generators.OneStepKDFBytesGenerator;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.crypto.TlsDTLS13Cipher;
import org.jspecify.annotations.Nullable;

/**
 * Checks that the build has each of Bouncy Castle's four jars, and none that is too old. Otherwise
 * a handshake would fail much later, with an error that names no library.
 *
 * <p>A shaded build has no manifests, so a jar is known by its classes. They are named by literals,
 * which relocation and minimizing follow.
 */
public final class BouncyCastleVersion {
  /** Version 1.87 is the first with DTLS 1.3. */
  private static final int OLDEST_MINOR = 87;

  private static final Pattern VERSION = Pattern.compile("1\\.(\\d{1,4})(\\..*)?");
  private static final List<String> FAULTS = faults();

  private BouncyCastleVersion() {}

  /** Throws an {@link IllegalStateException} that names what was found and what is needed. */
  public static void require() {
    if (!FAULTS.isEmpty()) {
      throw new IllegalStateException(
          "DTLS needs Bouncy Castle 1."
              + OLDEST_MINOR
              + " or later, but found "
              + String.join(", ", FAULTS)
              + ". Give bcprov-jdk18on, bcutil-jdk18on, bctls-jdk18on and bcpkix-jdk18on one"
              + " version, as org.bouncycastle:bc-jdk18on-bom does, and remove any other copy");
    }
  }

  private static List<String> faults() {
    if (load(() -> ASN1Primitive.class) == null) {
      return List.of("no bcprov"); // Without it the others cannot be told from missing ones.
    }
    return Stream.of(
            fault("bcprov", () -> ASN1Primitive.class, () -> OneStepKDFBytesGenerator.class),
            fault("bcutil", () -> SignedData.class, () -> C509PrivateKeyPossessionStatement.class),
            fault("bctls", () -> ProtocolVersion.class, () -> TlsDTLS13Cipher.class),
            fault("bcpkix", () -> X509CertificateHolder.class, () -> OldCertIDControl.class))
        .filter(fault -> !fault.isEmpty())
        .toList();
  }

  /** Empty if the jar will do. */
  private static String fault(
      String jar, Supplier<Class<?>> inEveryVersion, Supplier<Class<?>> newInOldest) {
    Class<?> old = load(inEveryVersion);
    if (old == null) {
      return "no " + jar;
    }
    // With two copies on the class path, the new class comes from the one that is otherwise hidden.
    Class<?> recent = load(newInOldest);
    if (recent != null && Objects.equals(source(recent), source(old))) {
      return "";
    }
    String version = version(jar, old);
    if (version == null) {
      return "an older " + jar;
    }
    // A later version may have dropped the class.
    Matcher parts = VERSION.matcher(version);
    return parts.matches() && Integer.parseInt(parts.group(1)) >= OLDEST_MINOR
        ? ""
        : jar + " " + version;
  }

  private static @Nullable Class<?> load(Supplier<Class<?>> literal) {
    try {
      return literal.get();
    } catch (LinkageError | SecurityException e) {
      return null; // It is missing, or its package is shared by jars with different signers.
    }
  }

  private static @Nullable Object source(Class<?> type) {
    return type.getProtectionDomain().getCodeSource();
  }

  private static @Nullable String version(String jar, Class<?> member) {
    try {
      URL file = member.getResource(member.getSimpleName() + ".class");
      Manifest manifest =
          file != null && file.openConnection() instanceof JarURLConnection in
              ? in.getManifest()
              : null;
      Attributes main = manifest == null ? new Attributes() : manifest.getMainAttributes();
      if (String.valueOf(main.getValue("Bundle-SymbolicName")).startsWith(jar)) {
        return main.getValue("Bundle-Version");
      }
      // The provider's own number would give 1.80 as 1.8.
      return jar.equals("bcprov") ? OwnProvider.INSTANCE.getInfo().replaceFirst(".* v", "") : null;
    } catch (IOException | LinkageError | SecurityException e) {
      return null;
    }
  }
}

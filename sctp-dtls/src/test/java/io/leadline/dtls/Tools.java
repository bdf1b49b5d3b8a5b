package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.stream.Stream;

/** Runs OpenSSL and keytool. Without OpenSSL a test is skipped, or fails in CI. */
final class Tools {
  private Tools() {}

  static void requireOpenSsl() {
    if (Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .noneMatch(folder -> new File(folder, "openssl").canExecute())) {
      String reason = "Needs OpenSSL (openssl); see scripts/install-peers";
      assertThat(System.getenv("CI")).as(reason).isNotEqualTo("true");
      abort(reason);
    }
  }

  /** Runs a shell script in the folder, with this JDK's keytool on the path. */
  static void run(Path folder, String script) throws IOException, InterruptedException {
    requireOpenSsl();
    ProcessBuilder shell = new ProcessBuilder("sh", "-ec", script).directory(folder.toFile());
    String bin = Path.of(System.getProperty("java.home"), "bin").toString();
    shell.environment().merge("PATH", bin, (path, jdk) -> jdk + File.pathSeparator + path);
    Process process = shell.redirectErrorStream(true).start();
    process.getOutputStream().close();
    String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
    assertThat(process.waitFor()).as("%s%n%s", script, output).isZero();
  }
}

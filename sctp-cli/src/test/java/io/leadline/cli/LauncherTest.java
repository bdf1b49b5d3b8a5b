package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** The launcher, in a small checkout of its own, with scripts standing in for Maven and Java. */
@DisabledOnOs(OS.WINDOWS)
class LauncherTest {
  private static final String MAVEN =
      """
      echo noise; cat >/dev/null; echo build >>builds; sleep 0.2
      echo jar >sctp-cli/target/leadline.new.jar
      """;

  /** Prints the jar, the command's arguments and stdin. */
  private static final String JAVA =
      """
      while [ "$1" != -jar ]; do shift; done
      cat "$2"; shift 2; printf '[%s]' "$@"; cat
      """;

  @TempDir private Path home;
  private Path checkout;
  private Path source;

  @BeforeEach
  void layOut() throws IOException {
    checkout = home.resolve("my checkout");
    source = Files.createDirectories(checkout.resolve("sctp-core/src/main")).resolve("A.java");
    Files.createFile(source);
    Files.copy(
        Path.of("..", "leadline"),
        checkout.resolve("leadline"),
        StandardCopyOption.COPY_ATTRIBUTES);
    Files.createDirectories(home.resolve("bin"));
    Files.createSymbolicLink(home.resolve("bin/link"), Path.of("../my checkout/leadline"));
    tool("mvn", MAVEN);
    tool("java", JAVA);
  }

  @Test
  void twoAtOnceBuildOnceAndKeepTheirArgumentsAndStreams() throws Exception {
    for (Process process : List.of(launch(), launch())) {
      assertThat(process.getInputStream()).hasContent("jar\n[two words][*]input");
      assertThat(process.getErrorStream()).isEmpty();
      assertThat(process.waitFor()).isZero();
    }
    assertThat(builds()).isEqualTo(1);
  }

  @Test
  void rebuildsOnlyAfterASourceIsEditedOrDeleted() throws Exception {
    assertThat(buildsAfterLaunch()).isEqualTo(1);
    assertThat(buildsAfterLaunch()).isEqualTo(1);
    Files.writeString(source, "edited");
    assertThat(buildsAfterLaunch()).isEqualTo(2);
    Files.delete(source);
    assertThat(buildsAfterLaunch()).isEqualTo(3);
  }

  @Test
  void aFailedBuildIsOneLineAndDoesNotRunTheOldJar() throws Exception {
    launch().waitFor();
    Files.setLastModifiedTime(
        checkout.resolve("sctp-cli/target/leadline.jar"), FileTime.fromMillis(0));
    tool("mvn", "echo does not compile; exit 1");
    Process process = launch();
    assertThat(process.errorReader().lines())
        .singleElement()
        .asString()
        .contains("the build failed", "launcher.log");
    assertThat(process.getInputStream()).isEmpty();
    assertThat(process.waitFor()).isEqualTo(1);
    assertThat(checkout.resolve("sctp-cli/target/launcher.log")).hasContent("does not compile");
  }

  private Process launch() throws IOException {
    Path input = home.resolve("input");
    if (Files.notExists(input)) {
      Files.writeString(input, "input");
    }
    ProcessBuilder builder =
        new ProcessBuilder(home.resolve("bin/link").toString(), "two words", "*");
    builder.environment().put("JAVA_HOME", home.toString());
    builder.environment().put("PATH", home.resolve("bin") + ":" + System.getenv("PATH"));
    return builder.directory(home.toFile()).redirectInput(input.toFile()).start();
  }

  private int buildsAfterLaunch() throws Exception {
    assertThat(launch().waitFor()).isZero();
    return builds();
  }

  private int builds() throws IOException {
    return Files.readAllLines(checkout.resolve("builds")).size();
  }

  private void tool(String name, String script) throws IOException {
    Path file = Files.writeString(home.resolve("bin").resolve(name), "#!/bin/sh\n" + script);
    assertThat(file.toFile().setExecutable(true)).isTrue();
  }
}

package io.leadline.build;

import static io.leadline.build.Shell.run;
import static io.leadline.build.Shell.runExpecting;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The check of the public API, in a checkout with one library of one class. */
class ApiCheckTest {
  private static final Path ROOT = Path.of("../..").toAbsolutePath().normalize();

  @TempDir private Path checkout;

  @BeforeEach
  void copyTheScripts() throws Exception {
    run(ROOT, "cp", "-R", "scripts", ".mvn", checkout);
  }

  @Test
  @Timeout(600)
  void aRemovedMethodFailsAndTheBuildsOutputsAreLeftAlone() throws Exception {
    String pom = Files.readString(ROOT.resolve("pom.xml"));
    write("pom.xml", pom.replaceAll("<module>(?!pmtud).*</module>", ""));
    write("pmtud/pom.xml", Files.readString(ROOT.resolve("pmtud/pom.xml")));
    write("pmtud/src/main/java/a/A.java", "package a; public class A { public void gone() {} }");
    run(checkout, "git", "init", "-q");
    run(checkout, "git", "config", "core.autocrlf", "true");
    run(checkout, "git", "add", "-A");
    Shell.commit(checkout);
    write("pmtud/src/main/java/a/A.java", "package a; public class A {}");

    assertThat(runExpecting(1, checkout, "scripts/check-api", "HEAD"))
        .contains("a.A.gone()", "METHOD_REMOVED");
    assertThat(checkout.resolve("pmtud/target")).doesNotExist();
    assertThat(checkout.resolve("target/japicmp/pmtud")).isNotEmptyDirectory();
  }

  @Test
  void anArchiveSaysThatItLacksTheReleaseAndFailsOnlyInCi() throws Exception {
    // The rest of scripts/test is not the subject here.
    for (String program : new String[] {"scripts/install-peers", "bin/mvn"}) {
      assertThat(write(program, "#!/bin/sh\n").toFile().setExecutable(true)).isTrue();
    }
    String path = "PATH=" + checkout.resolve("bin") + ":" + System.getenv("PATH");

    assertThat(run(checkout, "env", path, "CI=", "scripts/test"))
        .contains("shallow clone", "archive", "skipped");
    assertThat(runExpecting(3, checkout, "env", path, "CI=true", "scripts/test"))
        .contains("shallow clone", "git fetch --unshallow");
  }

  private Path write(String name, String text) throws Exception {
    Path file = checkout.resolve(name);
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text);
  }
}

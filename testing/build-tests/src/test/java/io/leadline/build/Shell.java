package io.leadline.build;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Runs commands, and finds JDKs to run them on. */
final class Shell {
  private Shell() {}

  /** Returns stdout and stderr together, and fails unless the command succeeds. */
  static String run(Path folder, Object... command) throws IOException, InterruptedException {
    return runExpecting(0, folder, command);
  }

  /** Commits what is staged, whatever the user's settings are. */
  static void commit(Path folder, String... gitOptions) throws IOException, InterruptedException {
    String rest =
        "-c user.name=Test -c user.email=test@example.org -c commit.gpgsign=false"
            + " commit -q --no-verify -m Snapshot";
    List<String> command = new ArrayList<>(List.of("git"));
    command.addAll(List.of(gitOptions));
    command.addAll(List.of(rest.split(" ")));
    run(folder, command.toArray());
  }

  static String runExpecting(int status, Path folder, Object... command)
      throws IOException, InterruptedException {
    Path log = Files.createTempFile("leadline", ".log");
    ProcessBuilder builder = new ProcessBuilder(Stream.of(command).map(String::valueOf).toList());
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("MAVEN_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    // Under a git hook, these would point git at the real checkout.
    builder.environment().keySet().removeIf(name -> name.startsWith("GIT_"));
    builder.directory(folder.toFile()).redirectErrorStream(true).redirectOutput(log.toFile());
    Process process = builder.start();
    try {
      int exitCode = process.waitFor();
      String output = Files.readString(log);
      assertThat(exitCode).as("%s%n%s", builder.command(), output).isEqualTo(status);
      return output;
    } finally {
      process.descendants().forEach(ProcessHandle::destroyForcibly);
      process.destroyForcibly();
      Files.delete(log);
    }
  }

  /** The launcher of a JDK. If there is none the test is skipped, or in CI fails. */
  static Path java(int version) throws IOException {
    List<Path> homes = new ArrayList<>(List.of(Path.of(System.getProperty("java.home"))));
    String variable = "JAVA_HOME_" + version;
    Optional.ofNullable(System.getenv(variable)).map(Path::of).ifPresent(homes::add);
    Path system = Path.of("/usr/lib/jvm");
    if (Files.isDirectory(system)) {
      try (Stream<Path> installed = Files.list(system)) {
        installed.sorted().forEach(homes::add);
      }
    }
    for (Path home : homes) {
      Path release = home.resolve("release");
      if (Files.exists(release)
          && Files.readString(release).contains("JAVA_VERSION=\"" + version)) {
        return home.resolve("bin/java");
      }
    }
    String missing = "needs Java " + version + ", in /usr/lib/jvm or named by " + variable;
    assumeTrue("true".equals(System.getenv("CI")), missing);
    throw new AssertionError(missing);
  }
}

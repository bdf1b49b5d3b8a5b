package io.leadline.build;

import static io.leadline.build.Shell.run;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.AccessTarget;
import com.tngtech.archunit.core.domain.JavaAccess;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.Location;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The jars, with the dependencies that are on this test's class path. The profile {@code oldest}
 * runs it a second time.
 */
class DependenciesTest {
  private static final String COLUMN = System.getProperty("leadline.dependencies", "Newest");
  private static final String OURS = "(pmtud|sctp-(?!cli)\\w+)-.*(?<!-tests)\\.jar";
  private static final String THEIRS =
      "(netty-(buffer|common|resolver|transport|transport-sctp)|jna|micrometer-\\w+|bc\\w+-jdk18on|jspecify)-\\d.*";

  @TempDir private static Path classes;
  private static String path;

  @BeforeAll
  static void compileAProgramThatUsesEveryLibrary() {
    String jars =
        jars(OURS + "|" + THEIRS).map(Path::toString).collect(joining(File.pathSeparator));
    String[] arguments = {
      "-nowarn",
      "-d",
      classes.toString(),
      "-p",
      jars,
      "src/test/resources/everything/module-info.java",
      "src/test/resources/everything/everything/Main.java"
    };
    ToolProvider javac = ToolProvider.findFirst("javac").orElseThrow();
    assertThat(javac.run(System.out, System.out, arguments)).isZero();
    path = classes + File.pathSeparator + jars;
  }

  @ParameterizedTest
  @CsvSource({"Netty, netty-.*", "JNA, jna-.*", "Micrometer, micrometer-.*", "Bouncy Castle, bc.*"})
  void theManualGivesTheVersionThatIsTested(String dependency, String names) throws IOException {
    String version = row(dependency).get(row("Dependency").indexOf(COLUMN));
    assertThat(jars(names).map(jar -> jar.getParent().getFileName().toString()))
        .isNotEmpty()
        .allSatisfy(tested -> assertThat(tested).isIn(version, version + ".Final"));
  }

  /** This reaches the calls that no test makes. */
  @Test
  void everyMemberThatTheLibrariesUseExists() {
    List<AccessTarget> targets =
        new ClassFileImporter()
            .importLocations(jars(OURS).map(jar -> Location.of(jar.toUri())).toList()).stream()
                .flatMap(type -> type.getAccessesFromSelf().stream())
                .<AccessTarget>map(JavaAccess::getTarget)
                .filter(target -> !target.getOwner().isArray())
                .filter(target -> !target.getOwner().getName().matches("(java|jdk).*"))
                .toList();
    assertThat(targets).anyMatch(target -> target.getFullName().startsWith("io.netty."));
    assertThat(targets).filteredOn(target -> target.resolveMember().isEmpty()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {17, 25})
  void theProgramRunsOnTheClassPath(int version) throws Exception {
    assertRuns(version, "-cp", "everything.Main");
  }

  @ParameterizedTest
  @ValueSource(ints = {17, 25})
  void theProgramRunsOnTheModulePath(int version) throws Exception {
    assertRuns(version, "-p", "--module=everything/everything.Main");
  }

  private static void assertRuns(int version, String option, String main) throws Exception {
    String socket = System.getProperty("os.name").equals("Linux") ? "linux" : "nio";
    assertThat(run(classes, Shell.java(version), "-XX:TieredStopAtLevel=1", option, path, main))
        .contains(
            "Netty echoed 100000",
            "A Netty channel had 65535 streams",
            "Micrometer counted some",
            "The socket was " + socket,
            "DTLS echoed hello")
        .doesNotContain("Exception", "Error");
  }

  private static Stream<Path> jars(String names) {
    return Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(Path::of)
        .filter(jar -> jar.getFileName().toString().matches(names));
  }

  private static List<String> row(String name) throws IOException {
    List<String> rows =
        Files.readAllLines(Path.of("../../docs/integrations.md")).stream()
            .filter(line -> line.startsWith("| " + name + " | "))
            .filter(line -> line.matches(".* \\| (Oldest|[\\d.]+) \\| .*"))
            .toList();
    assertThat(rows).as("the row of " + name).hasSize(1);
    return List.of(rows.get(0).split(" *\\| *"));
  }
}

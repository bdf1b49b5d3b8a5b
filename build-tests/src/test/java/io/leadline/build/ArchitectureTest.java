package io.leadline.build;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The direction of dependencies, between modules and between the packages within one. */
class ArchitectureTest {
  private static final JavaClasses CODE =
      new ClassFileImporter()
          .withImportOption(
              location -> !location.contains("test-classes") && !location.contains("-tests.jar"))
          .importPackages("io.leadline");

  @ParameterizedTest
  @CsvSource({
    "pmtud, pmtud, ''",
    "sctp, sctp pmtud, io.netty.buffer io.netty.util",
    "udp, udp sctp pmtud, io.netty.buffer io.netty.util com.sun.jna",
    "dtls, dtls udp sctp pmtud, org.bouncycastle",
    "webrtc, webrtc dtls udp sctp pmtud, io.netty.buffer io.netty.util",
    "netty, netty sctp pmtud, io.netty",
    "micrometer, micrometer webrtc udp sctp pmtud, io.micrometer"
  })
  void aModuleUsesOnlyWhatIsBelowIt(String module, String ours, String others) {
    Stream<String> allowed =
        Stream.concat(
            Stream.of(ours.split(" ")).map(name -> "io.leadline." + name),
            Stream.of(("java javax jdk org.jspecify " + others).split(" ")));
    classes()
        .that()
        .resideInAPackage("io.leadline." + module + "..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(allowed.map(name -> name + "..").toArray(String[]::new))
        .check(CODE);
  }

  @Test
  void theCommandAndTheIntegrationsUseOnlyThePublicApi() {
    noClasses()
        .that()
        .resideInAnyPackage("io.leadline.cli", "io.leadline.netty", "io.leadline.micrometer")
        .should()
        .dependOnClassesThat(resideInAPackage("io.leadline..internal.."))
        .check(CODE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"sctp", "udp", "dtls", "webrtc"})
  void internalPackagesFormNoCycle(String module) {
    slices()
        .matching("io.leadline." + module + ".internal.(*)..")
        .should()
        .beFreeOfCycles()
        .check(CODE);
  }

  @Test
  void thePartsOfTheCoreDoNotKnowWhatJoinsThem() {
    noClasses()
        .that()
        .resideInAPackage("io.leadline.sctp.internal.[cc|packet|path|rx|tx|util]")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.leadline.sctp.internal", "io.leadline.sctp.internal.host")
        .check(CODE);
  }

  @Test
  void noPublicSignatureNamesAnInternalType() {
    List<JavaClass> exported =
        CODE.stream()
            .filter(type -> !isInternal(type) && type.getModifiers().contains(JavaModifier.PUBLIC))
            .toList();
    assertThat(exported.stream().flatMap(type -> type.getMembers().stream()))
        .isNotEmpty()
        .filteredOn(member -> member.getModifiers().contains(JavaModifier.PUBLIC))
        .noneMatch(
            member ->
                member.getAllInvolvedRawTypes().stream().anyMatch(ArchitectureTest::isInternal));
  }

  private static boolean isInternal(JavaClass type) {
    return type.getPackageName().contains(".internal");
  }
}

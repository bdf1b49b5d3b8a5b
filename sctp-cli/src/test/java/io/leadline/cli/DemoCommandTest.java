package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DemoCommandTest extends CommandFixture {
  @ParameterizedTest
  @ValueSource(strings = {"demo", "demo --nio"})
  void findsThePathLosesItFindsItAgainAndDeliversEverything(String line) throws IOException {
    assertThat(command(line).start().exits(0).stdout())
        .containsSubsequence(
            "path MTU 1420",
            "shrinks to 1300",
            "black hole",
            "path MTU 1300",
            "Every byte arrived");
  }
}

package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class DemoCommandTest extends CommandFixture {
  @Test
  void findsThePathLosesItFindsItAgainAndDeliversEverything() throws IOException {
    assumeSearchIsPossible();
    assertThat(command("demo").start().exits(0).stdout())
        .containsSubsequence(
            "path MTU 1420",
            "shrinks to 1300",
            "black hole",
            "path MTU 1300",
            "Every byte arrived");
  }
}

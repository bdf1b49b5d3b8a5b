package io.leadline.webrtc.internal.ice;

import static io.leadline.webrtc.internal.ice.Selection.HOLD;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SelectionTest {
  private final Selection<String> selection = new Selection<>();

  @Test
  void ofABurstOfNominationsTheHighestPriorityWins() {
    assertThat(selection.onNomination("middle", 2, 0)).isTrue();
    assertThat(selection.onNomination("high", 3, 1)).isTrue();
    assertThat(selection.onNomination("low", 1, 2)).isFalse();
    assertThat(selection.onNomination("high", 3, 3)).isFalse();
    assertThat(selection.selected()).isEqualTo("high");
  }

  @Test
  void aLaterNominationWinsWhateverItsPriority() {
    selection.onNomination("wifi", 3, 0);
    selection.onData("wifi", HOLD);
    assertThat(selection.onNomination("mobile", 1, HOLD)).isTrue();
  }

  @Test
  void aGuessGivesWayToALaterOneAndAtOnceToThePeersChoice() {
    assertThat(selection.onGuess("first", 0)).isTrue();
    assertThat(selection.onGuess("second", HOLD - 1)).isFalse();
    assertThat(selection.onGuess("second", HOLD)).isTrue();
    assertThat(selection.onData("first", HOLD)).isTrue();
    assertThat(selection.onGuess("second", 5 * HOLD)).isFalse();
  }

  @Test
  void dataSelectsAPairUntilOneIsNominated() {
    assertThat(selection.onData("first", 0)).isTrue();
    assertThat(selection.onNomination("second", 0, 1)).isTrue();
  }

  @Test
  void dataMovesTheSelectionOnlyFromAPairThatHasFallenQuiet() {
    selection.onNomination("old", 1, 0);
    selection.onData("old", 5 * HOLD);
    assertThat(selection.onData("new", 6 * HOLD - 1)).isFalse();
    assertThat(selection.onData("new", 6 * HOLD)).isTrue();
    assertThat(selection.onData("old", 6 * HOLD + 1)).as("a straggler").isFalse();
  }
}

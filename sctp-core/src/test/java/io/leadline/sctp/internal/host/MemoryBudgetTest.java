package io.leadline.sctp.internal.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  private final MemoryBudget budget = new MemoryBudget(1600, null);
  private final List<String> evicted = new ArrayList<>();

  @Test
  void theLargestGoesAndNotTheOneThatGrew() {
    MemoryBudget.Account large = open("large", 1000);
    MemoryBudget.Account small = open("small", 600);
    assertThat(evicted).isEmpty();

    small.update(601, 0);
    large.update(5000, 0);

    assertThat(evicted).containsExactly("large");
    assertThat(budget.held()).isEqualTo(601);
    small.close();
    large.close();
    assertThat(budget.held()).isZero();
  }

  @Test
  void amongEqualsASixteenthIsFreed() {
    for (int i = 0; i < 161; i++) {
      open("equal", 10);
    }

    assertThat(evicted).hasSize(11);
    assertThat(budget.held()).isEqualTo(1500);
  }

  @Test
  void oneThatObeysFlowControlGoesAfterASmallerOneThatDoesNot() {
    open("obedient", 0).update(1300, 1300);
    open("careless", 301);
    assertThat(evicted).containsExactly("careless");
  }

  @Test
  void endpointsThatAreEachWithinTheirLimitMeetThatOfTheProcess() {
    for (int bytes : new int[] {900, 800}) {
      new MemoryBudget(1000, budget).open(why -> evicted.add("of " + bytes)).update(bytes, 0);
    }
    assertThat(evicted).containsExactly("of 900");
    assertThat(budget.held()).isEqualTo(800);
  }

  @Test
  void onlyWhatFlowControlLetInNarrowsTheWindowsOfOthers() {
    MemoryBudget large = new MemoryBudget(12_000_000, null);
    MemoryBudget.Account other = large.open(evicted::add);
    MemoryBudget.Account bystander = large.open(evicted::add);
    other.update(10_000_000, 0);
    assertThat(bystander.allowance()).isEqualTo(3_000_000);
    other.update(3_000_000, 3_000_000);
    assertThat(bystander.allowance()).isEqualTo(1_000_000);
  }

  private MemoryBudget.Account open(String name, long bytes) {
    MemoryBudget.Account account = budget.open(why -> evicted.add(name));
    account.update(bytes, 0);
    return account;
  }
}

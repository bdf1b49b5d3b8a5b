package io.leadline.udp.internal.association;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
  private final MemoryBudget budget = new MemoryBudget(1600);
  private final List<String> evicted = new ArrayList<>();

  @Test
  void theLargestGoesAndNotTheOneThatGrew() {
    MemoryBudget.Account large = open("large", 1000);
    MemoryBudget.Account small = open("small", 600);
    assertThat(evicted).isEmpty();

    small.update(601);
    large.update(5000);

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

  private MemoryBudget.Account open(String name, long bytes) {
    MemoryBudget.Account account = budget.open(why -> evicted.add(name));
    account.update(bytes);
    return account;
  }
}

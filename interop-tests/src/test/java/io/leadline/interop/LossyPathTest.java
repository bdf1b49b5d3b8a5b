package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Random loss on a path that does not change. {@code -Dleadline.lossSeconds=300} runs longer. */
class LossyPathTest {
  private static final Duration LOSS = Duration.ofSeconds(Long.getLong("leadline.lossSeconds", 15));
  private static final int[] PERCENTS = {1, 5, 13};

  @RegisterExtension final Rig rig = new Rig();

  @Test
  @Timeout(value = 1, unit = TimeUnit.HOURS)
  void theSizeHoldsAndNoBlackHoleIsDeclared() throws IOException, InterruptedException {
    List<RoutedPath> paths = new ArrayList<>();
    List<PacedTransfer> transfers = new ArrayList<>();
    for (int i = 0; i < PERCENTS.length; i++) {
      paths.add(rig.path(1400).dropIcmp().dropFragments());
      transfers.add(new PacedTransfer(paths.get(i), Family.IPV4));
    }
    int[] settledAt = new int[PERCENTS.length];
    for (int i = 0; i < PERCENTS.length; i++) {
      transfers.get(i).awaitSize(1400);
      settledAt[i] = transfers.get(i).history().size();
      paths.get(i).lose(PERCENTS[i]);
    }

    Thread.sleep(LOSS.toMillis());

    for (int i = 0; i < PERCENTS.length; i++) {
      // The sink reports only after the shutdown's last packet, which nobody sends twice.
      paths.get(i).clearFaults().dropIcmp();
    }
    for (int i = 0; i < PERCENTS.length; i++) {
      Report last = transfers.get(i).finish();
      System.out.println(PERCENTS[i] + "% loss for " + LOSS.toSeconds() + " s: " + last.json());
      assertThat(last.number("retransmissions")).as(last.json()).isPositive();
      assertThat(last.number("black_holes")).as(last.json()).isZero();
      assertThat(transfers.get(i).history().stream().skip(settledAt[i]))
          .allMatch(status -> status.number("pmtu") == 1400);
    }
  }
}

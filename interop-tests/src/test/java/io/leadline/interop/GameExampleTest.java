package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.examples.GameServer;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The game's server and Chromium, over a link that narrows to a third of the feed and recovers. */
class GameExampleTest {
  private static final String RATE = "Number(document.getElementById('rate').textContent)";

  /** The median of the next 40 updates. */
  private static final String AGE =
      """
      new Promise((resolve) => {
        const ages = [], shown = document.getElementById('age');
        new MutationObserver(() => {
          if (ages.push(Number(shown.textContent)) === 40) resolve(ages.sort((a, b) => a - b)[20]);
        }).observe(shown, { childList: true });
      })"""
          .replace('\n', ' ');

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void theRateFollowsTheLinkAndNoQueueStands() throws IOException {
    RoutedPath path = rig.path(1500);
    String address = path.server().address(Family.IPV4);
    Child server = path.server().java(GameServer.class, address, 8080);
    server.await("its port", () -> server.stdout().contains("listening"));
    Remote page = WebRtcStack.browse(rig, path, "http://" + address + ":8080/");
    page.ask("until", RATE, "=== 60");

    // 21 updates a second fit. A sender that queued them would soon be 5 s behind.
    shape(path, "add", "tbf rate 150kbit burst 1600 latency 5s");
    page.ask("until", RATE, "< 25");
    assertThat(Long.parseLong(page.ask("eval", AGE))).isLessThan(1000);
    assertThat(Long.parseLong(page.ask("eval", RATE))).isBetween(5L, 40L);

    shape(path, "delete", "");
    page.ask("until", RATE, "=== 60");
  }

  private static void shape(RoutedPath path, String verb, String how) throws IOException {
    path.server()
        .run("sh", "-c", "tc qdisc " + verb + " dev " + RoutedPath.INTERFACE + " root " + how);
  }
}

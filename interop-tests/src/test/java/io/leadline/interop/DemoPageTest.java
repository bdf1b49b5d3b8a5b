package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.EchoServer;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The page of {@code leadline webrtc}, and the command as one runs it on a laptop. */
class DemoPageTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void chatsSendsFilesAndPlotsOnAnOriginThatIsNotSecure() throws Exception {
    RoutedPath path = rig.path(1400); // With ICMP, which the page's own TCP needs.
    EchoServer server = EchoServer.start(rig, path, Family.IPV4);
    Remote page = open(path, server);
    assertThat(page.ask("eval typeof crypto.subtle")).isEqualTo("undefined");

    page.ask("eval", element("text") + ".value = '<b>h\u00e9llo</b>'");
    page.ask("eval", element("chat") + ".requestSubmit()");
    assertThat(page.ask("until document.querySelector('.echo').firstChild.data"))
        .isEqualTo("<b>h\u00e9llo</b>");

    for (int size : new int[] {0, 120, 5_000_001}) {
      sendFile(page, size);
    }

    page.ask("eval", element("download-size") + ".selectedIndex = 0");
    page.ask("eval", element("download") + ".click()");
    page.ask("until", element("downloaded") + ".className");
    assertThat(page.ask("eval", text("downloaded"))).startsWith("4.0 MB arrived intact");
    assertThat(page.ask("eval", text("received-digest")))
        .hasSize(64)
        .isEqualTo(page.ask("eval", text("server-digest")));
    page.ask("until", number("ping-median"), "> 0");
    Report figures = server.awaitSearch();
    assertThat(figures.number("bandwidth")).isPositive();
    assertThat(figures.json()).contains("min_rtt_ms", "loss_rate", "unsent_wait_ms");

    long pmtu = server.awaitSearch().number("pmtu");
    assertThat(pmtu).isBetween(1397L, 1400L);
    page.ask("until", text("pmtu") + " === '" + pmtu + " bytes'");
    page.ask("until", text("state") + " === 'Complete'");
    page.ask("until", hasCurve("pmtu-chart"), "&&", hasCurve("rate-chart"));
    assertThat(
            page.ask("eval performance.getEntriesByType('resource').map(e => e.name).join()")
                .split(","))
        .allMatch(url -> url.startsWith(server.url()));

    path.lose(20);
    page.ask("until", number("ping-loss"), "> 3 &&", hasCurve("ping-chart"));
    path.clearFaults();

    server.stop();
    page.ask(
        "until", text("status") + " === 'Disconnected' && !" + element("reconnect") + ".hidden");
  }

  @Test
  void aTransferSurvivesARestartOfIceAndAChangeOfAddress() throws Exception {
    RoutedPath path = rig.path(1500);
    EchoServer server = EchoServer.start(rig, path, Family.IPV4);
    Remote page = open(path, server);
    String first = server.awaitSearch().text("peer");
    page.ask("eval", element("random") + ".click()");
    page.ask("until", element("progress") + ".position > 0");
    page.ask("eval", element("restart") + ".click()");
    server.awaitStats("a new route", stats -> !stats.text("peer").equals(first));

    String script =
        """
      ip address delete 198.18.1.1/24 dev eth0
      ip address add 198.18.1.9/24 dev eth0
      ip route add default via 198.18.1.2
      """;
    path.client().run("sh", "-ec", script);
    Report moved =
        server.awaitStats("the new address", stats -> stats.text("peer").startsWith("198.18.1.9:"));
    page.ask("until", element("transfer") + ".className");

    assertThat(page.ask("eval", text("transfer"))).contains("came back intact");
    assertThat(moved.number("id")).isEqualTo(1);
    page.ask("until", text("status") + " === 'Connected'");
  }

  @Test
  void withNoOptionsThePageConnectsOnLoopback() throws Exception {
    RoutedPath path = rig.path(1500);
    sendFile(open(path, EchoServer.startBesideClient(rig, path)), 100_000);
  }

  @Test
  void withNoOptionsFirefoxConnectsFromTheSameMachine() throws IOException {
    RoutedPath path = rig.path(1500);
    EchoServer server = EchoServer.startBesideClient(rig, path);
    WebRtcPeer firefox = WebRtcStack.FIREFOX.start(rig, path).connect(server);
    firefox.assertEchoes(WebRtcPeer.FIRST, WebRtcPeer.Type.BINARY, 64_000, 4);
  }

  private Remote open(RoutedPath path, EchoServer server) throws IOException {
    Remote page = WebRtcStack.browse(rig, path, server.url());
    page.ask("until", text("status") + " !== 'Connecting'");
    assertThat(page.ask("eval", text("status"))).isEqualTo("Connected");
    return page;
  }

  private void sendFile(Remote page, int size) throws IOException, GeneralSecurityException {
    byte[] content = new byte[size];
    new SplittableRandom(size).nextBytes(content);
    String digest = HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(content));
    Path file = Files.write(rig.tempFile(), content);

    page.ask("choose", file);

    page.ask(
        "until",
        text("transfer") + ".startsWith('" + file.getFileName() + "') &&",
        element("transfer") + ".className");
    assertThat(page.ask("eval", text("transfer"))).contains("came back intact");
    assertThat(page.ask("eval", text("sent-digest"))).isEqualTo(digest);
    assertThat(page.ask("eval", text("returned-digest"))).isEqualTo(digest);
    assertThat(page.ask("eval", element("progress") + ".position")).isEqualTo("1");
  }

  /** Axes are grey, so only the curve has a pixel with much more blue than red. */
  private static String hasCurve(String canvas) {
    return element(canvas)
        + ".getContext('2d').getImageData(0, 0, 600, 200).data"
        + ".some((red, i, all) => i % 4 === 0 && all[i + 3] === 255 && all[i + 2] > red + 80)";
  }

  private static String element(String id) {
    return "document.getElementById('" + id + "')";
  }

  private static String number(String id) {
    return "parseFloat(" + text(id) + ")";
  }

  private static String text(String id) {
    return element(id) + ".textContent";
  }
}

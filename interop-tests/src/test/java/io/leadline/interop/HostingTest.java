package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.BINARY;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.examples.DirectBackend;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Coturn;
import io.leadline.interop.rig.EchoServer;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Browsers reach a server whose platform maps its ports, and one that has no signalling. */
class HostingTest {
  private static final String PUBLIC = "198.18.3.9";

  /**
   * Only the mapped ports of the public address lead to the server. What leaves has that address.
   */
  private static final String PLATFORM =
      """
      table ip platform {
        chain direct { type filter hook prerouting priority -300; iifname eth0 ip daddr %2$s drop; }
        chain arriving { type nat hook prerouting priority -100;
          ip daddr %1$s udp dport 30000 dnat to %2$s:9899; ip daddr %1$s tcp dport 30001 dnat to %2$s:9899; }
        chain leaving { type nat hook postrouting priority 100; oifname eth0 meta l4proto udp snat to %1$s:30000; }
      }
      """;

  private static final Path PAGE =
      Path.of("..", "examples", "src", "main", "resources", "direct.html");
  private static final String STATUS = "document.getElementById('status').textContent";

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @CsvSource({"CHROMIUM, false", "FIREFOX, false", "CHROMIUM, true", "FIREFOX, true"})
  void aBrowserConnectsThroughAMappedPort(WebRtcStack stack, boolean overTcp) throws IOException {
    RoutedPath path = overTcp ? platform().lose(100) : platform().dropTcp();
    EchoServer server =
        EchoServer.start(
            rig,
            path,
            Family.IPV4,
            "--public-address",
            PUBLIC + ":30000",
            "--tcp",
            "--public-tcp-port",
            30_001);
    stack.start(rig, path).connect(server).assertEchoes(FIRST, BINARY, 100_000, 3);
  }

  @Test
  void aBrowserConnectsAtTheAddressThatAStunServerHasTold() throws IOException {
    RoutedPath path = platform();
    String coturn = path.client().address(Family.IPV4);
    Coturn.start(rig, path.client(), List.of(coturn));
    EchoServer server =
        EchoServer.start(rig, path, Family.IPV4, "--ice-server", "stun:" + coturn, "--loops", 2);
    WebRtcStack.CHROMIUM.start(rig, path).connect(server).assertEchoes(FIRST, BINARY, 100_000, 3);
    server.awaitLog("Peers are sent to " + PUBLIC + ":30000");
  }

  @Test
  void chromiumConnectsKnowingOnlyAnAddressAndAFingerprint() throws IOException {
    RoutedPath path = rig.path(1500).dropTcp();
    Child backend =
        path.server().java(DirectBackend.class, path.server().address(Family.IPV4), 9899);
    backend.await("its query", () -> backend.stdout().contains("\n"));
    String query = backend.stdout().strip().replace("open direct.html", "");

    Remote page = WebRtcStack.browse(rig, path, PAGE.toAbsolutePath().normalize().toUri() + query);
    page.ask("until", STATUS, "!== 'Connecting'");
    assertThat(page.ask("eval", STATUS)).isEqualTo("Echo: hello");
    assertThat(backend.stdout())
        .contains(
            " has "
                + page.ask("eval connection.localDescription.sdp.match(/a=fingerprint:(.*)/)[1]"));
    assertThat(backend.stderr()).isEmpty();

    page.ask(
        "eval location.search = location.search.replace(/..$/, (last) => last === '00' ? '01' : '00')");
    page.ask("until", STATUS, "=== 'Failed'");
    backend.await("its log", () -> backend.stderr().contains("failed to open, in DTLS"));
    assertThat(backend.stderr()).contains("with /" + path.client().address(Family.IPV4) + ":");
  }

  private RoutedPath platform() throws IOException {
    RoutedPath path = rig.path(1500);
    path.server().run("ip", "address", "add", PUBLIC + "/24", "dev", RoutedPath.INTERFACE);
    path.server().run("nft", PLATFORM.formatted(PUBLIC, path.server().address(Family.IPV4)));
    return path;
  }
}

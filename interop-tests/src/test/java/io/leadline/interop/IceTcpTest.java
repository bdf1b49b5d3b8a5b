package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.BINARY;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.JavaPeer;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Browsers on a network that blocks UDP. */
class IceTcpTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource(names = {"CHROMIUM", "FIREFOX"})
  void aBrowserConnectsOverTcpAndMovesToUdpByARestart(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1500).lose(100);
    WebRtcPeer java = JavaPeer.server(path.server());

    WebRtcPeer browser = stack.start(rig, path).connect(java);

    browser.assertEchoes(FIRST, BINARY, 100_000, 10);
    Report overTcp = java.stats();
    assertThat(overTcp.text("transport")).contains("tcp");
    assertThat(overTcp.text("state")).isEqualTo("DISABLED");

    browser.remote().ask("flood", FIRST, 16_384);
    path.clearFaults();
    browser.restartIce(java);
    java.awaitStats("a route over UDP", stats -> !stats.text("transport").contains("tcp"));
    java.awaitMessages();
    browser.remote().ask("drain");
    assertThat(java.awaitSearch().number("pmtu")).isBetween(1497L, 1500L);
  }
}

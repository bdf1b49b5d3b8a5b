package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.EchoServer;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Chromium, with a description that was spoiled on its way. */
class WebRtcCredentialsTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @ValueSource(strings = {"client", "server"})
  void aWrongFingerprintOpensNothing(String role) throws IOException {
    RoutedPath path = rig.path(1500);
    EchoServer server = EchoServer.start(rig, path, Family.IPV4, "--dtls-role", role);
    WebRtcPeer chromium = WebRtcStack.CHROMIUM.start(rig, path);
    String wrong = "a=fingerprint:sha-256 00" + ":00".repeat(31);

    chromium.accept(server.answer(chromium.offer().replaceAll("a=fingerprint:.*", wrong)));

    assertRefused(chromium, server, "fingerprint");
  }

  @Test
  void aWrongIcePasswordOpensNothing() throws IOException {
    RoutedPath path = rig.path(1500);
    EchoServer server = EchoServer.start(rig, path, Family.IPV4, "--connect-timeout", 8);
    WebRtcPeer chromium = WebRtcStack.CHROMIUM.start(rig, path);
    String wrong = "a=ice-pwd:" + "x".repeat(24);

    chromium.accept(server.answer(chromium.offer()).replaceAll("a=ice-pwd:.*", wrong));

    assertRefused(chromium, server, "password");
  }

  private static void assertRefused(WebRtcPeer peer, EchoServer server, String cause)
      throws IOException {
    assertThat(server.awaitLog("session 1: ")).contains(cause).doesNotContain("connected from");
    assertThat(server.stats()).isEqualToIgnoringWhitespace("[]");
    assertThat(peer.remote().ask("state", FIRST)).isIn("connecting", "closed");
  }
}

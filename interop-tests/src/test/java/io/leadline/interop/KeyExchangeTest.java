package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Capture;
import io.leadline.interop.rig.JavaPeer;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** X25519MLKEM768 with real peers, as the wire shows it. */
class KeyExchangeTest {
  /** The start of a ServerHello's key_share for that group. */
  private static final String HYBRID = "udp contains 00:33:04:64:11:ec";

  /** The start of the random that marks a HelloRetryRequest. */
  private static final String RETRY = "udp contains cf:21:ad:74:e5:9a:61:11";

  @RegisterExtension final Rig rig = new Rig();

  /** The answerer is the DTLS client. The last four have only DTLS 1.2, and get a split hello. */
  @ParameterizedTest
  @CsvSource({
    "CHROMIUM, true, true",
    "FIREFOX, false, true",
    "NODE_DATACHANNEL, true, false",
    "WERIFT, true, false",
    "AIORTC, true, false",
    "PION, true, false"
  })
  void itIsAgreedAtOnceOrPassedOver(WebRtcStack stack, boolean javaAnswers, boolean hybrid)
      throws IOException {
    RoutedPath path = rig.path(1500);
    Capture capture = Capture.start(path);
    WebRtcPeer java = JavaPeer.endpoint(path.server());
    WebRtcPeer peer = stack.start(rig, path);
    WebRtcPeer offerer = javaAnswers ? peer.connect(java) : java.connect(peer);
    offerer.assertEchoes(WebRtcPeer.FIRST, WebRtcPeer.Type.TEXT, 100, 1);

    capture.stop();
    assertThat(capture.values(RETRY, "frame.number")).isEmpty();
    assertThat(!capture.values(HYBRID, "frame.number").isEmpty())
        .as("the hybrid")
        .isEqualTo(hybrid);
  }
}

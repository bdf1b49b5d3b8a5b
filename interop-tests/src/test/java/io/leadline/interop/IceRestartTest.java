package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.BINARY;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.JavaPeer;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Later offers from either side, while the first offerer checks every echo of a transfer. */
class IceRestartTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource(names = {"CHROMIUM", "FIREFOX"})
  void aBrowserAndAServerLoseNothing(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1500);
    WebRtcPeer java = JavaPeer.server(path.server());
    WebRtcPeer browser = stack.start(rig, path).connect(java);

    offerAgainDuringATransfer(path.dropTcp(), browser, java, browser);
  }

  @ParameterizedTest
  @EnumSource(names = {"CHROMIUM", "FIREFOX"})
  void aFullAgentAndABrowserLoseNothing(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1500);
    WebRtcPeer browser = stack.start(rig, path);
    WebRtcPeer java = JavaPeer.endpoint(path.server()).connect(browser);

    offerAgainDuringATransfer(path, java, java, browser);
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void chromiumWithSnapLosesNothing(boolean chromiumOffers) throws IOException {
    RoutedPath path = rig.path(1500);
    WebRtcPeer java =
        chromiumOffers ? JavaPeer.server(path.server()) : JavaPeer.endpoint(path.server());
    WebRtcPeer chromium =
        WebRtcStack.chromium(rig, path.client(), "--force-fieldtrials=WebRTC-Sctp-Snap/Enabled/");
    WebRtcPeer offerer = chromiumOffers ? chromium : java;

    chromium.awaitStart();
    String offer = offerer.offer();
    String answer = (chromiumOffers ? java : chromium).answer(offer);
    offerer.accept(answer);
    offerer.awaitOpen(FIRST);

    assertThat(List.of(offer, answer)).allMatch(each -> each.contains("a=sctp-init:"));
    offerer.remote().ask("flood", FIRST, 16_384);
    assertRestartMoves(chromium, java, java);
    offerer.remote().ask("drain");
  }

  @Test
  void weriftIsPromptedToCheckAfterARestartFromEitherSide() throws IOException {
    RoutedPath path = rig.path(1500);
    WebRtcPeer java = JavaPeer.server(path.server());
    WebRtcPeer werift = WebRtcStack.WERIFT.start(rig, path).connect(java);

    java.restartIce(werift);
    werift.assertEchoes(FIRST, BINARY, 1000, 2);
    werift.restartIce(java);
    werift.assertEchoes(FIRST, BINARY, 1000, 2);
  }

  private static void offerAgainDuringATransfer(
      RoutedPath path, WebRtcPeer sender, WebRtcPeer java, WebRtcPeer browser) throws IOException {
    sender.remote().ask("flood", FIRST, 16_384);
    java.awaitMessages();

    assertRestartMoves(browser, java, java);
    assertRestartMoves(java, browser, java);

    browser.remote().ask("media", "audio");
    browser.renegotiate(java);
    java.awaitMessages();
    java.renegotiate(browser);
    java.awaitMessages();

    // As after a change of network, the old route has died before the restart.
    path.dropPort(java.stats().number("port"));
    assertRestartMoves(browser, java, java);

    sender.remote().ask("drain");
    assertThat(java.awaitSearch().number("pmtu")).isBetween(1497L, 1500L);
    sender.assertEchoes(FIRST, BINARY, 16_384, 8);
  }

  /** A browser takes a new port at each restart. */
  private static void assertRestartMoves(WebRtcPeer offerer, WebRtcPeer answerer, WebRtcPeer java)
      throws IOException {
    long port = java.stats().number("port");
    offerer.restartIce(answerer);
    java.awaitStats("a new route", stats -> stats.number("port") != port);
    java.awaitMessages();
  }
}

package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.TEXT;

import io.leadline.interop.rig.LibraryServer;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Offers that have audio and video beside the data channels. */
class MediaSectionsTest {
  private static final String BROWSER_OFFERS =
      "max-bundle audio data; max-bundle video audio video data; max-bundle data offer video;"
          + " max-bundle audio data offer video; balanced audio audio video data;"
          + " max-compat video audio data; max-compat audio data unbundled";

  @RegisterExtension final Rig rig = new Rig();

  /**
   * Each list of steps makes one connection. Browsers put the data section last, unless an earlier
   * {@code offer} has fixed its place.
   */
  @ParameterizedTest
  @CsvSource({
    "CHROMIUM," + BROWSER_OFFERS,
    "FIREFOX," + BROWSER_OFFERS,
    "WERIFT, max-bundle audio data; max-compat video audio data; max-bundle data video; disable audio data",
    "NODE_DATACHANNEL, audio video data",
    "AIORTC, audio video data",
    "PION, video audio data"
  })
  void theChannelOpensWhateverTheOtherSections(WebRtcStack stack, String connections)
      throws IOException {
    RoutedPath path = rig.path(1500);
    Remote server = LibraryServer.start(path);
    WebRtcPeer peer = stack.start(rig, path);
    for (String steps : connections.split(";")) {
      try {
        LibraryServer.connect(server, peer, offer(peer.remote(), steps.strip()));
        peer.assertEchoes(FIRST, TEXT, 100, 3);
      } catch (AssertionError e) {
        throw new AssertionError("With " + steps, e);
      }
    }
  }

  private static String offer(Remote client, String steps) throws IOException {
    boolean bundled = true;
    for (String step : steps.split(" ")) {
      switch (step) {
        case "audio", "video" -> client.ask("media", step);
        case "data" -> client.ask("create", FIRST, "reliable");
        case "offer" -> client.ask("offer");
        case "unbundled" -> bundled = false;
        default -> client.ask("policy", step);
      }
    }
    String offer =
        new String(Base64.getDecoder().decode(client.ask("offer")), StandardCharsets.UTF_8);
    return bundled ? offer : offer.replaceAll("a=group:BUNDLE.*\r\n", "");
  }
}

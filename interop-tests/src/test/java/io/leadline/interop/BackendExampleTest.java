package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.examples.ChannelBackend;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The README's data-channel backend, with a browser on the same machine. */
class BackendExampleTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void echoesToChromium() throws IOException {
    Need.CURL.require();
    RoutedPath path = rig.path(1500);
    WebRtcPeer browser = WebRtcStack.CHROMIUM.start(rig, path);
    Child backend = path.client().java(ChannelBackend.class, 8080);
    Path offer = Files.writeString(rig.tempFile(), browser.offer());
    backend.await("its port", () -> backend.stdout().contains("listening"));

    browser.accept(path.client().curl("http://127.0.0.1:8080/offer", "--data-binary", "@" + offer));

    browser.awaitOpen(WebRtcPeer.FIRST);
    browser.assertEchoes(WebRtcPeer.FIRST, WebRtcPeer.Type.TEXT, 100, 10);
    browser.assertEchoes(WebRtcPeer.FIRST, WebRtcPeer.Type.BINARY, 262_144, 3);
    assertThat(backend.stderr()).isEmpty();
  }
}

package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Channels that our side opens and closes, which the echo command never does. */
class ServerChannelsTest {
  private static final int ROUNDS = 3;

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void theServerOpensClosesAndReopensAChannel(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1500);
    WebRtcPeer peer = stack.start(rig, path);
    Child server = path.server().java(Opener.class);
    server.write(peer.offer().getBytes(StandardCharsets.UTF_8)).endInput();
    server.await("the answer", () -> server.stdout().endsWith("\r\n\r\n"));

    peer.accept(server.stdout().strip() + "\r\n");

    assertThat(server.awaitSuccess().stdout().lines().filter(line -> line.startsWith("channel")))
        .containsExactly(
            "channel 0 echoed round 0", "channel 2 echoed round 1", "channel 4 echoed round 2");
  }

  /** Answers the offer on its input, and then uses one channel after another. */
  static final class Opener {
    public static void main(String[] arguments) throws Exception {
      BlockingQueue<String> echoes = new LinkedBlockingQueue<>();
      try (WebRtcServer server = WebRtcServer.open(WebRtcOptions.defaults())) {
        String offer = new String(System.in.readAllBytes(), StandardCharsets.UTF_8);
        WebRtcSession session =
            server.answer(offer, (channel, message) -> echoes.add(message.text()));
        System.out.print(session.answer() + "\r\n");
        System.out.flush();
        while (!session.isOpen()) {
          Thread.sleep(10);
        }
        for (int round = 0; round < ROUNDS; round++) {
          DataChannel channel = session.openChannel("ours");
          channel.send("round " + round);
          System.out.println("channel " + channel.id() + " echoed " + echoes.take());
          channel.close().join();
        }
      }
    }
  }
}

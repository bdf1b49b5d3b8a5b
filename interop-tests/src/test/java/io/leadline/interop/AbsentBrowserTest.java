package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A feed to Chromium, whose network goes away. */
class AbsentBrowserTest {
  @RegisterExtension final Rig rig = new Rig();

  /**
   * With heartbeats and probes off, only the browser's ICE checks show that the network is back.
   */
  @Test
  void aFeedResumesOnHearingTheBrowserAndNotOnTheBackedOffTimer() throws IOException {
    RoutedPath path = rig.path(1500);
    Child server = startFeed(path, "resume");

    path.lose(100);
    server.await("the third timeout, after 7 s", () -> server.stdout().contains("3 timeouts"));
    path.clearFaults();

    assertThat(server.awaitSuccess().stdout()).contains("resumed after 3 timeouts");
  }

  @Test
  void aCloseEndsAndCountsWhatTheBrowserNeverGot() throws IOException {
    RoutedPath path = rig.path(1500);
    Child server = startFeed(path, "close");

    path.lose(100);

    assertThat(server.awaitSuccess().stdout())
        .containsPattern("PEER_UNREACHABLE: the close got no answer in 2000 ms .[1-9]\\d* undeliv");
  }

  private Child startFeed(RoutedPath path, String ending) throws IOException {
    WebRtcPeer peer = WebRtcStack.CHROMIUM.start(rig, path);
    Child server = path.server().java(Feed.class, ending);
    server.write(peer.offer().getBytes(StandardCharsets.UTF_8)).endInput();
    server.await("the answer", () -> server.stdout().endsWith("\r\n\r\n"));
    peer.accept(server.stdout().strip() + "\r\n");
    server.await("the feed", () -> server.stdout().contains("flowing"));
    return server;
  }

  /** Answers the offer on its input, and sends 20 messages a second. */
  static final class Feed {
    private static WebRtcSession session;
    private static DataChannel channel;

    public static void main(String[] arguments) throws Exception {
      SctpOptions sctp =
          SctpOptions.builder()
              .heartbeatInterval(Duration.ZERO)
              .pathMtu(PathMtuOptions.builder().search(false).build())
              .closeTimeout(Duration.ofSeconds(2))
              .build();
      try (WebRtcServer server = WebRtcServer.open(WebRtcOptions.builder().sctp(sctp).build())) {
        String offer = new String(System.in.readAllBytes(), StandardCharsets.UTF_8);
        session = server.answer(offer, (from, message) -> {});

        System.out.print(session.answer() + "\r\n");
        System.out.flush();
        while (session.channels().isEmpty()) {
          Thread.sleep(10);
        }
        channel = session.channels().get(0); // The browser does not echo on this one.
        while (stats().messagesAcknowledged() < 20) {
          feed();
        }
        long before = stats().timeouts();
        System.out.println("flowing");
        boolean closes = arguments[0].equals("close");
        while (stats().timeouts() - before < (closes ? 1 : 3)) {
          feed();
        }
        if (closes) {
          CloseReason reason = session.close().join();
          System.out.println(reason);
          return;
        }
        long acknowledged = stats().messagesAcknowledged();
        System.out.println("3 timeouts");
        while (stats().messagesAcknowledged() == acknowledged) {
          feed();
        }
        System.out.println("resumed after " + (stats().timeouts() - before) + " timeouts");
      }
    }

    private static void feed() throws InterruptedException {
      channel.send("tick");
      Thread.sleep(50);
    }

    private static AssociationStats stats() {
      return session.stats().orElseThrow();
    }
  }
}

package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Coturn;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;

/**
 * Sessions of one endpoint with relays of their own. Arguments: an echo server's URL, the relay
 * that the test stalls after "stall" and until "resume", and another.
 */
final class StalledRelay {
  private static final String LARGE = "x".repeat(200_000);

  private final BlockingQueue<String> echoes = new LinkedBlockingQueue<>();
  private final WebRtcSession session;
  private DataChannel channel;

  private StalledRelay(WebRtcEndpoint endpoint, String relay) {
    List<IceServer> servers = IceServer.listOf(List.of(relay), Coturn.USER, Coturn.PASSWORD);
    session = endpoint.offer(() -> servers, (from, message) -> echoes.add(message.text()));
  }

  public static void main(String[] arguments) throws Exception {
    try (WebRtcEndpoint endpoint = WebRtcEndpoint.open(WebRtcOptions.defaults())) {
      StalledRelay stalled = new StalledRelay(endpoint, arguments[1]).connect(arguments[0]);
      StalledRelay other = new StalledRelay(endpoint, arguments[2]).connect(arguments[0]);
      stalled.send(10).awaitEchoes(10);
      System.out.println("stall");
      assertThat(System.in.read()).isZero();

      stalled.send(10);
      StalledRelay connecting = new StalledRelay(endpoint, arguments[1]);
      other.send(10).awaitEchoes(10);
      new StalledRelay(endpoint, arguments[2]).connect(arguments[0]).send(1).awaitEchoes(1);
      assertThat(stalled.echoes).isEmpty();
      assertThat(connecting.session.offer()).doesNotContain("typ relay");

      System.out.println("resume");
      stalled.awaitEchoes(10);
    }
  }

  private StalledRelay connect(String url) throws Exception {
    HttpRequest post =
        HttpRequest.newBuilder(URI.create(url))
            .header("Content-Type", "application/sdp")
            .POST(HttpRequest.BodyPublishers.ofString(session.gathered().join()))
            .build();
    session.acceptAnswer(
        HttpClient.newHttpClient().send(post, HttpResponse.BodyHandlers.ofString()).body());
    session.opened().join();
    channel = session.openChannel("echo");
    return this;
  }

  private StalledRelay send(int count) {
    for (int i = 0; i < count; i++) {
      channel.send(i + LARGE);
    }
    return this;
  }

  private void awaitEchoes(int count) throws InterruptedException {
    for (int i = 0; i < count; i++) {
      assertThat(echoes.take().equals(i + LARGE)).as("echo %d is intact", i).isTrue();
    }
  }
}

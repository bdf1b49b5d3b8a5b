package io.leadline.examples;

import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Sends one message to a {@link ChannelBackend}. Argument: the URL that takes offers. */
public final class ChannelClient {
  private ChannelClient() {}

  public static void main(String[] args) throws Exception {
    CompletableFuture<String> reply = new CompletableFuture<>();
    try (WebRtcEndpoint rtc = WebRtcEndpoint.open(WebRtcOptions.defaults())) {
      WebRtcSession session = rtc.offer((channel, message) -> reply.complete(message.text()));
      var offer = BodyPublishers.ofString(session.gathered().join());
      var post = HttpRequest.newBuilder(URI.create(args[0])).POST(offer).build();
      session.acceptAnswer(HttpClient.newHttpClient().send(post, BodyHandlers.ofString()).body());
      session.opened().join();
      session.openChannel("chat").send("hello");
      System.out.println(reply.get(30, TimeUnit.SECONDS));
      session.close().join();
    }
  }
}

package io.leadline.benchmark.ends;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.util.Base64;

/**
 * A WebRTC server with default settings that echoes. Argument: its address. Each line of input is
 * an offer.
 */
public final class EchoEnd {
  private EchoEnd() {}

  public static void main(String[] args) throws IOException, SdpException {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    InetAddress address = InetAddress.getByName(args[0]);
    try (WebRtcServer server =
        WebRtcServer.open(WebRtcOptions.builder().bindAddress(address).build())) {
      System.out.println("listening");
      for (String line = input.readLine(); line != null; line = input.readLine()) {
        String offer = new String(Base64.getDecoder().decode(line), UTF_8);
        String answer = server.answer(offer, (channel, message) -> channel.send(message)).answer();
        System.out.println("sdp " + Base64.getEncoder().encodeToString(answer.getBytes(UTF_8)));
      }
    }
  }
}

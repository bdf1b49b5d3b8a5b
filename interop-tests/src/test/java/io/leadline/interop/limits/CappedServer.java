package io.leadline.interop.limits;

import static io.leadline.testing.AbsentPeer.OFFER;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Scanner;

/**
 * Careless applications on a plain and a DTLS endpoint, for a JVM with little memory. Each line of
 * input is answered with a line of JSON. The argument is the DTLS client's fingerprint.
 */
final class CappedServer {
  // The SCTP ports.
  static final int ECHO = 1;
  static final int DISCARD = 2;
  static final int THROWING = 3;
  static final int STOPPED = 4;
  static final int SMALL_WINDOW = 5;
  static final int CHANNELS = 6;

  /** Low enough that a busy machine can exceed it. */
  static final int REPLY_RATE = 3000;

  private CappedServer() {}

  public static void main(String[] args) throws IOException {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    EndpointOptions options =
        EndpointOptions.builder().bindAddress(loopback).maxReplyRate(REPLY_RATE).build();
    DtlsOptions dtls = DtlsOptions.builder().peerFingerprints(Fingerprint.parse(args[0])).build();
    try (SctpEndpoint plain = SctpEndpoint.open(options);
        SctpEndpoint secure = Dtls.openEndpoint(dtls, options)) {
      listen(plain);
      secure.listen(ECHO, Association::send);
      Scanner input = new Scanner(System.in, StandardCharsets.UTF_8);
      while (input.hasNextLine()) {
        String answer =
            switch (input.nextLine()) {
              case "plain" -> describe(plain);
              case "dtls" -> describe(secure);
              default -> answerOffers(loopback);
            };
        System.out.println("{" + answer + "}");
      }
    }
  }

  private static void listen(SctpEndpoint endpoint) throws IOException {
    endpoint.listen(ECHO, Association::send);
    endpoint.listen(DISCARD, (association, message) -> {});
    endpoint.listen(
        THROWING,
        (association, message) -> {
          throw new IllegalStateException("a secret");
        });
    endpoint.listen(STOPPED, (association, message) -> association.pauseReceiving());
    endpoint.listen(
        SMALL_WINDOW,
        SctpOptions.builder().receiveWindow(64 * 1024).build(),
        (association, message) ->
            association.send(Message.of("" + Arrays.hashCode(message.bytes()))));
    endpoint.listen(
        CHANNELS, () -> DataChannelAdapter.of(DtlsRole.SERVER, 0, (channel, message) -> {}));
  }

  private static String describe(SctpEndpoint endpoint) {
    EndpointStats stats = endpoint.stats();
    return "\"port\":%d,\"associations\":%d,\"held\":%d,\"limit\":%d,\"withheld\":%d,\"refused\":%d"
        .formatted(
            endpoint.localAddress().getPort(),
            stats.associations(),
            stats.memoryHeld(),
            EndpointOptions.defaults().maxMemory(),
            stats.repliesWithheld(),
            stats.handshakesRefused());
  }

  /** Answers offers whose peers never come until it is refused, and then one that is too long. */
  private static String answerOffers(InetAddress loopback) throws IOException {
    try (WebRtcServer server =
        WebRtcServer.open(WebRtcOptions.builder().bindAddress(loopback).build())) {
      return "\"long\":\"%s\",\"full\":\"%s\""
          .formatted(refusalOf(server, OFFER + "a=x\n".repeat(100_000)), refusalOf(server, OFFER));
    }
  }

  private static String refusalOf(WebRtcServer server, String offer) {
    while (true) {
      try {
        server.answer(offer, (channel, message) -> {});
      } catch (SdpException | IllegalStateException e) {
        return e.getMessage().replace(",", "");
      }
    }
  }
}

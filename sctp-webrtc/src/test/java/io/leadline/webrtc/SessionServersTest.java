package io.leadline.webrtc;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

/** The ICE servers that a session brings, on loopback. */
class SessionServersTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final WebRtcOptions OPTIONS =
      WebRtcOptions.builder().bindAddress(LOOPBACK).build();
  private static final DataChannelListener DEAF = (channel, message) -> {};

  @Test
  void aSourceMayBlockWhileTheSessionOpensAndIsAskedAgainAtARestart() throws Exception {
    BlockingQueue<List<IceServer>> lists = new LinkedBlockingQueue<>();
    try (WebRtcEndpoint endpoint = WebRtcEndpoint.open(OPTIONS);
        DatagramSocket first = new DatagramSocket(0, LOOPBACK);
        DatagramSocket second = new DatagramSocket(0, LOOPBACK)) {
      WebRtcSession near = endpoint.offer(DEAF);
      WebRtcSession far = endpoint.answer(near.offer(), lists::take, DEAF);
      near.acceptAnswer(far.answer());
      far.opened().get(20, SECONDS);

      assertIsAsked(first, lists);
      far.answer(near.restartIce());
      assertIsAsked(second, lists);
    }
  }

  private static void assertIsAsked(DatagramSocket server, BlockingQueue<List<IceServer>> lists)
      throws IOException {
    lists.add(IceServer.listOf("stun:127.0.0.1:" + server.getLocalPort()));
    DatagramPacket request = new DatagramPacket(new byte[100], 100);
    server.setSoTimeout(20_000);
    server.receive(request);
    assertThat(request.getData()).startsWith(0, 1);
  }

  @Test
  void aSourceThatThrowsCostsOnlyItsCandidates() throws Exception {
    try (WebRtcEndpoint endpoint = WebRtcEndpoint.open(OPTIONS)) {
      WebRtcSession session = endpoint.offer(() -> IceServer.listOf("unauthorized"), DEAF);

      assertThat(session.gathered().get(20, SECONDS)).contains("typ host", "end-of-candidates");
    }
  }

  @Test
  void aServerRefusesThem() throws IOException {
    try (WebRtcServer server = WebRtcServer.open(OPTIONS)) {
      assertThatThrownBy(() -> server.offer(List::of, DEAF))
          .isInstanceOf(UnsupportedOperationException.class);
    }
  }
}

package io.leadline.webrtc.internal.server;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.WebRtcOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class PortTest {
  private final CompletableFuture<Void> turn = new CompletableFuture<>();

  /** So it goes when the handler of unknown checks throws on a stranger's frames over TCP. */
  @Test
  void framesWhoseHandlerThrowsKeepNoSessionFromItsTurn() throws IOException {
    WebRtcOptions options =
        WebRtcOptions.builder().bindAddress(InetAddress.getLoopbackAddress()).build();
    Port port = Port.open(options).get(0);
    try {
      port.loop.execute(
          () -> {
            offerUntilTheTurn(port);
            port.loop.untilDone(() -> turn.complete(null)).run();
          });
      assertThat(turn).succeedsWithin(10, SECONDS);
    } finally {
      turn.complete(null);
      port.release();
    }
  }

  private void offerUntilTheTurn(Port port) {
    port.socket.offer(
        ByteBuffer.allocate(1),
        new PacketFacts(new Route()),
        (to, frame, facts) -> {
          if (!turn.isDone()) {
            offerUntilTheTurn(port);
            throw new IllegalStateException("the test's own");
          }
        });
  }
}

package io.leadline.webrtc;

import static io.leadline.webrtc.TestPeer.LOOPBACK;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;

/** A server and its Java clients on loopback, which are closed after each test. */
abstract class ServerFixture {
  final WebRtcOptions.Builder options = WebRtcOptions.builder().bindAddress(LOOPBACK);
  final Events served = new Events().echo();
  final Events heard = new Events();
  WebRtcServer server;
  WebRtcEndpoint clients;
  private final List<AutoCloseable> resources = new ArrayList<>();

  void start() throws IOException {
    server = own(WebRtcServer.open(options.build()));
    clients = own(WebRtcEndpoint.open(WebRtcOptions.builder().bindAddress(LOOPBACK).build()));
  }

  <T extends AutoCloseable> T own(T resource) {
    resources.add(resource);
    return resource;
  }

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : resources) {
      each.close();
    }
  }

  /** Returns the client's side. */
  WebRtcSession connect() throws SdpException {
    WebRtcSession client = clients.offer(heard);
    client.acceptAnswer(server.answer(client.offer(), served).answer());
    return client;
  }

  void assertEchoes(WebRtcSession client, String text) throws InterruptedException {
    client.opened().join();
    client.openChannel("chat").send(text);
    await(() -> heard.texts().contains(text));
  }

  static void await(BooleanSupplier condition) throws InterruptedException {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(30));
      Thread.sleep(2);
    }
  }
}

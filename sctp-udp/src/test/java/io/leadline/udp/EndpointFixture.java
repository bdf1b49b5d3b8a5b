package io.leadline.udp;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.Parameter;

/** A server and a client endpoint on loopback. Subclasses run once for each {@link Setup}. */
abstract class EndpointFixture {
  static final int PORT = 5001;
  static final Duration PATIENCE = Duration.ofSeconds(Recorder.PATIENCE_SECONDS);
  static final AssociationListener ECHO = Association::send;

  /** Small buffers, which a test can fill, and short timers, so that a lost packet costs little. */
  static final SctpOptions SMALL =
      SctpOptions.builder()
          .receiveWindow(32 * 1024)
          .sendBufferHighMark(64 * 1024)
          .sendBufferLowMark(16 * 1024)
          .initialRto(Duration.ofMillis(200))
          .minRto(Duration.ofMillis(200))
          .build();

  @Parameter Setup setup;
  SctpEndpoint server;
  SctpEndpoint client;
  final ExecutorService threads = Executors.newCachedThreadPool();
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();

  static byte[] payload(int size) {
    byte[] bytes = new byte[size];
    new SplittableRandom(size).nextBytes(bytes);
    return bytes;
  }

  @BeforeEach
  void openEndpoints() throws IOException {
    server = open(options());
    client = open(options());
  }

  @AfterEach
  void closeEverything() throws Exception {
    threads.shutdownNow();
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
  }

  EndpointOptions.Builder options() throws IOException {
    return EndpointOptions.builder().nativeSocket(setup.nativeSocket).bindAddress(setup.loopback());
  }

  SctpEndpoint open(EndpointOptions.Builder options) throws IOException {
    return closeLater(SctpEndpoint.open(options.build()));
  }

  <T extends AutoCloseable> T closeLater(T resource) {
    resources.push(resource);
    return resource;
  }

  /** A plain socket that answers nothing unless the test does. */
  DatagramSocket plainSocket() throws IOException {
    DatagramSocket socket = closeLater(new DatagramSocket(0, setup.loopback()));
    socket.setSoTimeout((int) PATIENCE.toMillis());
    return socket;
  }

  static InetSocketAddress addressOf(DatagramSocket socket) {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  Association connect(AssociationListener listener) {
    return connect(SctpOptions.defaults(), listener);
  }

  Association connect(SctpOptions options, AssociationListener listener) {
    return Recorder.await(client.connect(server.localAddress(), PORT, options, listener));
  }

  /** A server side that takes no message until the test resumes it. */
  Recorder listenPaused() throws IOException {
    Recorder reader =
        new Recorder() {
          @Override
          void after(String event, Association association) {
            if (event.equals("open")) {
              association.pauseReceiving();
            }
          }
        };
    server.listen(PORT, SMALL, reader);
    return reader;
  }

  void assumeLibcSocket() {
    assumeTrue(server.stats().transport().startsWith("linux"), "needs the libc socket");
  }
}

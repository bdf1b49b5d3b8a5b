package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.lang.reflect.UndeclaredThrowableException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;

/** Two identities, and endpoints on loopback that are closed after each test. */
abstract class Fixture {
  /** Long enough for a loaded machine. Only a failing test waits this long. */
  static final long PATIENCE_SECONDS = 40;

  static final int PORT = 5001;
  static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  static final Identity CLIENT = Identity.generate();
  static final Identity SERVER = Identity.generate();
  static final Identity STRANGER = Identity.generate();
  static final AssociationListener ECHO = Association::send;
  static final AssociationListener DEAF = (association, message) -> {};

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();

  @AfterEach
  void closeEverything() throws Exception {
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
  }

  <T extends AutoCloseable> T own(T resource) {
    resources.push(resource);
    return resource;
  }

  static DtlsOptions.Builder options(Identity own, Identity peer) {
    return DtlsOptions.builder().identity(own).peerFingerprints(peer.fingerprint());
  }

  SctpEndpoint endpoint(DtlsOptions.Builder dtls) throws IOException {
    return endpoint(dtls, EndpointOptions.builder().bindAddress(LOOPBACK));
  }

  SctpEndpoint endpoint(DtlsOptions.Builder dtls, EndpointOptions.Builder options)
      throws IOException {
    return own(Dtls.openEndpoint(dtls.build(), options.build()));
  }

  SctpEndpoint client() throws IOException {
    return endpoint(options(CLIENT, SERVER));
  }

  SctpEndpoint dtls12Client() throws IOException {
    return endpoint(options(CLIENT, SERVER).dtls13(false));
  }

  SctpEndpoint server(AssociationListener listener) throws IOException {
    return server(options(SERVER, CLIENT), listener);
  }

  SctpEndpoint server(DtlsOptions.Builder dtls, AssociationListener listener) throws IOException {
    SctpEndpoint server = endpoint(dtls);
    server.listen(PORT, listener);
    return server;
  }

  /** Connects to an echo server, and checks one round trip. */
  static Association assertEchoes(SctpEndpoint client, InetSocketAddress server) {
    Inbox inbox = new Inbox();
    Association association = await(client.connect(server, PORT, inbox));
    association.send(Message.of("hello"));
    assertThat(inbox.next().text()).isEqualTo("hello");
    return association;
  }

  static <T> T await(Future<T> future) {
    try {
      return future.get(PATIENCE_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      throw new UndeclaredThrowableException(e);
    }
  }

  static void awaitTrue(BooleanSupplier condition) throws InterruptedException {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (!condition.getAsBoolean()) {
      assertThat(System.nanoTime() - deadline).as("time past the deadline").isNegative();
      Thread.sleep(5);
    }
  }

  static CloseReason failureOf(CompletableFuture<?> future) {
    Throwable failure = await(future.handle((value, thrown) -> thrown));
    assertThat(failure).isInstanceOf(SctpException.class);
    return ((SctpException) failure).reason();
  }

  static List<Thread> threads(String prefix) {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getName().startsWith(prefix))
        .toList();
  }

  static byte[] random(int size) {
    byte[] bytes = new byte[size];
    new SplittableRandom(size).nextBytes(bytes);
    return bytes;
  }
}

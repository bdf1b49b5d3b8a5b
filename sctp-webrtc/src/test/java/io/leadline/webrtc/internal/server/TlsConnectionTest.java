package io.leadline.webrtc.internal.server;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import io.leadline.dtls.Identity;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.StreamPort;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLServerSocket;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Connections to the JDK's own TLS server, on loopback. */
class TlsConnectionTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final PortCounters counters = new PortCounters();
  private final TcpDialer dialer = new TcpDialer(null, counters);
  private KeyStore store;
  private Port port;
  private SSLServerSocket listener;

  @BeforeEach
  void listen() throws Exception {
    Identity identity = Identity.generate();
    store = KeyStore.getInstance("JKS");
    store.load(null, null);
    Certificate[] chain = identity.certificates().toArray(Certificate[]::new);
    store.setKeyEntry("key", identity.privateKey(), new char[0], chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(store, new char[0]);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    listener =
        (SSLServerSocket) context.getServerSocketFactory().createServerSocket(0, 5, LOOPBACK);
    port = Port.open(WebRtcOptions.builder().bindAddress(LOOPBACK).build()).get(0);
  }

  @AfterEach
  void close() throws IOException {
    dialer.close();
    port.release();
    listener.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void whatWaitsForAServerThatDoesNotReadComesWholeAndInOrder(String version) throws Exception {
    listener.setEnabledProtocols(new String[] {version});
    Client client = new Client(() -> {});
    client.send(0, 1001);
    try (SSLSocket server = (SSLSocket) listener.accept()) {
      server.startHandshake();
      int count = 1;
      while (counters.sendDrops.sum() == 0) {
        client.send(count++, 1001);
      }
      Semaphore writable = new Semaphore(0);
      boolean hadRoom = client.connection.isWritable(writable::release);

      for (int i = 0; i < count - 1; i++) {
        assertThat(server.getInputStream().readNBytes(1008)).isEqualTo(padded(i, 1001));
      }
      assertThat(hadRoom || writable.tryAcquire(20, SECONDS)).isTrue();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
  void theLargestFrameAndNewKeysPassAndTheEndComesLast(String version) throws Exception {
    listener.setEnabledProtocols(new String[] {version});
    Client client = new Client(() -> {});
    try (SSLSocket server = (SSLSocket) listener.accept()) {
      server.getOutputStream().write(padded(1, 65_535));
      assertThat(client.frames.poll(20, SECONDS)).isEqualTo(padded(1, 65_535));
      if (version.equals("TLSv1.3")) {
        server.startHandshake(); // A KeyUpdate.
      }
      client.send(2, 30_000);
      assertThat(server.getInputStream().readNBytes(30_004)).isEqualTo(padded(2, 30_000));
      server.getOutputStream().write(padded(3, 5));
      server.shutdownOutput();

      assertThat(client.end.get(20, SECONDS)).hasMessageContaining("closed");
      assertThat(client.frames).containsExactly(padded(3, 5));
    }
  }

  @Test
  void aSlowCheckOfOneCertificateHoldsUpNoOtherConnection() throws Exception {
    CompletableFuture<Void> checking = new CompletableFuture<>();
    CompletableFuture<Void> allowed = new CompletableFuture<>();
    Client slow =
        new Client(
            () -> {
              checking.complete(null);
              allowed.join();
            });
    CompletableFuture<Void> served = CompletableFuture.runAsync(() -> greet(1));
    checking.get(20, SECONDS);

    Client other = new Client(() -> {});
    greet(2);
    assertThat(other.frames.poll(20, SECONDS)).isEqualTo(padded(2, 8));
    assertThat(slow.frames).isEmpty();
    allowed.complete(null);
    assertThat(slow.frames.poll(20, SECONDS)).isEqualTo(padded(1, 8));
    served.get(20, SECONDS);
  }

  @Test
  void aPortThatRefusesEndsTheConnectionWithItsCause() throws Exception {
    listener.close();
    Client client = new Client(() -> {});

    assertThat(client.end.get(20, SECONDS)).hasMessageContaining("refused");
  }

  @Test
  void aCertificateThatTheUsersContextTrustsMustStillNameTheHost() throws Exception {
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(store);
    Client client = new Client(() -> {}, trust.getTrustManagers());
    try (SSLSocket server = (SSLSocket) listener.accept()) {
      assertThatIOException().isThrownBy(server::startHandshake);
    }

    assertThat(client.end.get(20, SECONDS))
        .rootCause()
        .isInstanceOf(CertificateException.class)
        .hasMessageContaining("subject alternative names");
  }

  private void greet(int number) {
    try (Socket server = listener.accept()) {
      server.getOutputStream().write(padded(number, 8));
    } catch (IOException e) {
      throw new AssertionError(e);
    }
  }

  /** ChannelData. */
  private static byte[] padded(int number, int length) {
    return ByteBuffer.allocate((length + 7) & ~3)
        .putInt(0x4000_0000 | length)
        .putInt(number)
        .array();
  }

  private final class Client extends X509ExtendedTrustManager implements Dialer.Receiver {
    final BlockingQueue<byte[]> frames = new LinkedBlockingQueue<>();
    final CompletableFuture<IOException> end = new CompletableFuture<>();
    final StreamPort connection;

    private final Route route = Route.to(new InetSocketAddress(LOOPBACK, listener.getLocalPort()));
    private final Runnable check;

    /** It is its own trust manager, unless others are given. */
    Client(Runnable check, TrustManager... others) throws Exception {
      this.check = check;
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, others.length > 0 ? others : new TrustManager[] {this}, null);
      IceServer server = IceServer.turn("turns:127.0.0.1", "a", "b").withSslContext(context);
      connection = dialer.of(port).dial(route, server, this);
    }

    void send(int number, int length) {
      connection.send(route, ByteBuffer.wrap(padded(number, length), 0, 4 + length));
    }

    @Override
    public void onDatagram(ByteBuffer datagram, long now) {
      frames.add(datagram.array());
    }

    @Override
    public void onClosed(IOException cause, long now) {
      end.complete(cause);
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, SSLEngine engine) {
      check.run();
    }

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkServerTrusted(X509Certificate[] chain, String type) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, SSLEngine engine) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type, Socket socket) {}

    @Override
    public void checkClientTrusted(X509Certificate[] chain, String type) {}

    @Override
    public X509Certificate[] getAcceptedIssuers() {
      return new X509Certificate[0];
    }
  }
}

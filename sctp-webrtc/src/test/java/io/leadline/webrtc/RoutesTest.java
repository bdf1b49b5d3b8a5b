package io.leadline.webrtc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server on several loops, with peers that come by TCP or change their address, on loopback. */
class RoutesTest {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final BlockingQueue<String> echoes = new LinkedBlockingQueue<>();
  private final DataChannelListener echo =
      (channel, message) -> {
        threads.add(Thread.currentThread());
        channel.send(message);
      };
  private WebRtcServer server;
  private WebRtcEndpoint client;

  private record Caller(
      WebRtcSession near, WebRtcSession far, TcpBridge bridge, DataChannel channel) {}

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable resource : resources) {
      resource.close();
    }
  }

  private <T extends AutoCloseable> T keep(T resource) {
    resources.push(resource);
    return resource;
  }

  private void open(boolean fullIce) throws IOException {
    WebRtcOptions options = WebRtcOptions.builder().bindAddress(LOOPBACK).build();
    server =
        keep(WebRtcServer.open(options.toBuilder().tcp(true).loops(3).fullIce(fullIce).build()));
    client = keep(WebRtcEndpoint.open(options));
  }

  private static String withoutCandidates(String sdp) {
    return sdp.replaceAll("a=candidate:.*\r\n", "");
  }

  private Caller callByTcp() throws Exception {
    TcpBridge bridge = keep(new TcpBridge(server.localAddress()));
    WebRtcSession near = client.offer((channel, message) -> echoes.add(message.text()));
    WebRtcSession far = server.answer(withoutCandidates(near.offer()), echo);
    near.acceptAnswer(bridge.reroute(far.answer()));
    near.opened().get(20, SECONDS);
    return new Caller(near, far, bridge, near.openChannel("chat"));
  }

  private void assertEchoes(Caller caller, String text) throws InterruptedException {
    caller.channel.send(text);
    assertThat(echoes.poll(20, SECONDS)).isEqualTo(text);
  }

  private static String transport(WebRtcSession session) {
    return session.stats().orElseThrow().transport();
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    for (long end = System.nanoTime() + SECONDS.toNanos(20);
        !condition.getAsBoolean();
        Thread.sleep(10)) {
      assertThat(System.nanoTime() - end).as("time past the deadline").isNegative();
    }
  }

  private Socket stranger() throws IOException {
    Socket socket = keep(new Socket(LOOPBACK, server.localAddress().getPort()));
    socket.setSoTimeout(20_000);
    return socket;
  }

  /** Returns how many bytes came before the end. */
  private static int awaitEnd(Socket socket) throws IOException {
    try {
      return socket.getInputStream().readAllBytes().length;
    } catch (SocketException reset) {
      return 0;
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSessionRunsOverTcpWithoutProbesAndItsEndIsHeard(boolean fullIce) throws Exception {
    open(fullIce);
    Caller caller = callByTcp();
    assertEchoes(caller, "x".repeat(200_000));

    assertThat(caller.far.answer())
        .containsPattern("1 tcp \\d+ \\S+ \\d+ typ host tcptype passive");
    assertThat(transport(caller.far)).contains("tcp");
    assertThat(caller.far.stats().orElseThrow().pathMtu().probesSent()).isZero();
    caller.far.abort("enough");
    assertThat(caller.near.closed().get(20, SECONDS).kind()).isEqualTo(CloseReason.Kind.PEER_ABORT);
  }

  @Test
  void aSessionStaysOnItsLoopFromOneConnectionToTheNextAndOnToUdp() throws Exception {
    open(false);
    Caller caller = callByTcp();
    for (int i = 0; i < 3; i++) {
      assertEchoes(caller, "by TCP");
      caller.bridge.reconnect();
      caller.near.acceptAnswer(caller.bridge.reroute(caller.far.answer(caller.near.restartIce())));
    }
    assertEchoes(caller, "by TCP");
    caller.bridge.close();
    caller.near.acceptAnswer(caller.far.answer(caller.near.restartIce()));
    assertEchoes(caller, "by UDP");

    assertThat(transport(caller.far)).doesNotContain("tcp");
    await(() -> caller.far.stats().orElseThrow().pathMtu().probesSent() > 0);
    assertThat(threads).hasSize(1);
  }

  @Test
  void aSessionStaysOnItsLoopWhicheverSocketItsNewAddressReaches() throws Exception {
    open(false);
    TestPeer peer = keep(new TestPeer());
    WebRtcSession far = server.answer(TestPeer.offer(), echo);
    peer.accept(far.answer(), server.localAddress());
    peer.check(true);
    DataChannelSession near = peer.startDtls();
    far.opened().get(20, SECONDS);
    DataChannel channel = near.openChannel("chat");
    for (int i = 1; i <= 12; i++) {
      InetSocketAddress moved = peer.move();
      peer.check(true);
      channel.send("hello");
      int count = i;
      await(() -> peer.events.messages.size() == count);
      assertThat(far.remoteAddress()).contains(moved);
    }

    assertThat(threads).hasSize(1);
  }

  @Test
  void aStalledConnectionHoldsUpNoOtherAndLosesNothing() throws Exception {
    open(false);
    Caller stuck = callByTcp();
    List<Caller> others = List.of(callByTcp(), callByTcp(), callByTcp());
    assertEchoes(stuck, "before");
    stuck.bridge.stalled = true;
    stuck.channel.send("x".repeat(200_000));

    // Each check draws an answer, so these fill the kernel's buffers and then the backlog.
    Socket deaf = keep(new Socket());
    deaf.setReceiveBufferSize(2048);
    deaf.connect(server.localAddress());
    byte[] check = check(server.answer(Offers.MINIMAL, echo).answer(), true);
    deaf.getOutputStream().write(check);
    assertThat(deaf.getInputStream().read()).isZero();
    ByteBuffer batch = ByteBuffer.allocate(500 * check.length);
    while (batch.hasRemaining()) {
      batch.put(check);
    }
    while (server.stats().sendDrops() == 0) {
      long accepted = server.stats().checksAccepted();
      deaf.getOutputStream().write(batch.array());
      await(() -> server.stats().checksAccepted() >= accepted + 500);
    }
    for (Caller other : others) {
      assertEchoes(other, "meanwhile");
    }

    stuck.bridge.stalled = false;
    assertThat(echoes.poll(20, SECONDS)).hasSize(200_000);
  }

  @Test
  void strangersAreBoundedInNumberAndTimeAndSessionsCarryOn() throws Exception {
    open(false);
    Caller caller = callByTcp();
    assertEchoes(caller, "before");
    long dropped = server.stats().packetsDropped();
    long start = System.nanoTime();
    List<Socket> strangers = new ArrayList<>();
    for (int i = 0; i < 800; i++) {
      strangers.add(stranger());
    }
    strangers.get(0).getOutputStream().write(new byte[] {0, 100, 0});

    // One address has three quarters of 1,024 places. On a slow machine some have timed out
    // instead.
    await(() -> server.stats().packetsDropped() >= dropped + 800 - 768);
    assertEchoes(caller, "meanwhile");
    for (Socket socket : strangers) {
      assertThat(awaitEnd(socket)).isZero();
    }
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofSeconds(5));
    assertEchoes(caller, "after");
    assertEchoes(callByTcp(), "a newcomer");
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "noise", "unknown session", "wrong password"})
  void aConnectionThatIsNoPeersIsClosedAtOnce(String what) throws Exception {
    open(false);
    String answer = server.answer(Offers.MINIMAL, echo).answer();
    byte[] bytes =
        switch (what) {
          case "http" -> "GET / HTTP/1.1\r\n\r\n".getBytes(UTF_8);
          case "noise" -> new byte[] {0, 2, 22, 0};
          case "unknown session" -> check(answer.replace("a=ice-ufrag:", "a=ice-ufrag:x"), true);
          default -> check(answer, false);
        };
    Socket socket = stranger();
    socket.setSoTimeout(4500);
    ByteArrayOutputStream repeated = new ByteArrayOutputStream();
    for (int i = 0; i < 17; i++) {
      repeated.write(bytes);
    }
    socket.getOutputStream().write(repeated.toByteArray());

    assertThat(awaitEnd(socket)).isLessThan(repeated.size());
    assertThat(server.stats().checksAccepted()).isZero();
  }

  @Test
  void aSessionKeepsFourConnectionsAndClosesThemAtItsEnd() throws Exception {
    open(false);
    WebRtcSession far = server.answer(Offers.MINIMAL, echo);
    List<Socket> sockets = new ArrayList<>();
    for (int i = 0; i < 5; i++) {
      Socket socket = stranger();
      socket.getOutputStream().write(check(far.answer(), true));
      assertThat(socket.getInputStream().read()).isZero();
      sockets.add(socket);
    }

    await(() -> sockets.stream().filter(RoutesTest::hasEnded).count() == 1);
    far.abort("enough");
    await(() -> sockets.stream().allMatch(RoutesTest::hasEnded));
  }

  private static boolean hasEnded(Socket socket) {
    try {
      socket.setSoTimeout(5);
      awaitEnd(socket);
      return true;
    } catch (IOException stillOpen) {
      return false;
    }
  }

  private static byte[] check(String answer, boolean authentic) throws SdpException {
    SdpOffer description = SdpOffer.parse(answer);
    ByteBuffer check =
        new StunWriter(Stun.BINDING_REQUEST, new byte[12])
            .attribute(Stun.USERNAME, (description.iceUfrag() + ":x").getBytes(UTF_8))
            .sign(authentic ? description.icePassword() : "wrong")
            .finish();
    return TcpBridge.frame(check.array(), check.limit());
  }
}

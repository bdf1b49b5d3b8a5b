package io.leadline.webrtc;

import static io.leadline.webrtc.TestPeer.LOOPBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Identity;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.internal.ice.Stun;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class ServerTest {
  private final WebRtcOptions.Builder options = WebRtcOptions.builder().bindAddress(LOOPBACK);
  private final Events events = new Events().echo();
  private final List<TestPeer> peers = new ArrayList<>();
  private WebRtcServer server;
  private WebRtcSession session;
  private TestPeer peer;

  @AfterEach
  void closeAll() {
    peers.forEach(TestPeer::close);
    if (server != null) {
      server.close();
    }
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(Duration.ofSeconds(30));
      Thread.sleep(2);
    }
  }

  private void offer(String sdp) throws Exception {
    if (server == null) {
      server = WebRtcServer.open(options.build());
    }
    session = server.answer(sdp, events);
    peer = new TestPeer();
    peers.add(peer);
    peer.accept(session.answer(), new InetSocketAddress(LOOPBACK, server.localAddress().getPort()));
  }

  private DataChannel connect() throws Exception {
    offer(TestPeer.offer());
    assertThat(peer.check(true).isSignedWith(peer.attribute("ice-pwd"))).isTrue();
    DataChannel channel = peer.startDtls().openChannel("chat");
    await(() -> !peer.events.channels.isEmpty());
    return channel;
  }

  private void assertEchoes(DataChannel channel, TestPeer to, String text)
      throws InterruptedException {
    channel.send(text);
    await(() -> to.events.texts().contains(text));
  }

  private CloseReason reason() throws Exception {
    return session.closed().get(30, TimeUnit.SECONDS);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCallbackThatWaitsForACloseFailsItsSessionInsteadOfStoppingTheServer(boolean ofSession)
      throws Exception {
    events.then =
        (channel, message) -> (ofSession ? channel.session().close() : channel.close()).join();
    connect().send("close");
    assertThat(reason().kind()).isEqualTo(CloseReason.Kind.LISTENER_FAILED);
    assertThat(reason().message()).contains("IllegalStateException");
  }

  @ParameterizedTest
  @CsvSource({"CLIENT,true", "SERVER,true", "CLIENT,false"})
  void echoesAndShutsDown(DtlsRole role, boolean nativeSocket) throws Exception {
    AtomicInteger tapped = new AtomicInteger();
    options
        .dtlsRole(role)
        .nativeSocket(nativeSocket)
        .tap((from, to, packet) -> tapped.set(packet.getChar(0)));
    DataChannel channel = connect();
    assertEchoes(channel, peer, "x".repeat(262_144));
    channel.close().get(30, TimeUnit.SECONDS);

    assertThat(session.dtlsRole()).isEqualTo(role);
    assertThat(session.remoteAddress()).contains(peer.localAddress());
    assertThat(server.sessions()).containsExactly(session);
    assertThat(events.channels.get(0).session()).isSameAs(session);
    assertThat(tapped).hasValue(5000);
    assertThat(session.close().get(30, TimeUnit.SECONDS).isGraceful()).isTrue();
    assertThat(events.log)
        .containsExactly("open", "open chat", "message chat", "close chat", "close");
    assertThat(server.stats().sessions()).isZero();
  }

  @Test
  void thePathMtuControlsWorkBeforeAndAfterTheSessionOpens() throws Exception {
    offer(TestPeer.offer());
    assumeTrue(server.stats().transport().startsWith("linux"));
    session.searchPathMtu();
    session.setPathMtuOptions(PathMtuOptions.builder().ceiling(1337).build());
    peer.check(true);
    peer.startDtls();
    awaitPathMtu(1337);
    session.setPathMtuOptions(PathMtuOptions.builder().ceiling(1401).build());
    long probes = awaitPathMtu(1401).probesSent();
    session.searchPathMtu();
    await(() -> session.stats().orElseThrow().pathMtu().probesSent() > probes);
  }

  /** Sizes come in steps of 4, so the search ends within 3 of the ceiling. */
  private PathMtuStatus awaitPathMtu(int ceiling) throws InterruptedException {
    await(
        () ->
            session
                .stats()
                .map(AssociationStats::pathMtu)
                .filter(path -> !path.isSearching() && (ceiling - path.pmtu()) / 4 == 0)
                .isPresent());
    return session.stats().orElseThrow().pathMtu();
  }

  @Test
  void refusesMultihoming() {
    SctpOptions several = SctpOptions.builder().localAddresses(List.of(LOOPBACK)).build();

    assertThatThrownBy(() -> options.sctp(several)).hasMessageContaining("over WebRTC");
  }

  @Test
  void sessionsShareThePortAndTheServersCloseEndsThemAll() throws Exception {
    DataChannel first = connect();
    DataChannel second = connect();
    offer(TestPeer.offer());
    assertEchoes(first, peers.get(0), "one");
    assertEchoes(second, peers.get(1), "two");
    server.close();

    assertThat(events.log).filteredOn("close"::equals).hasSize(3);
    assertThat(first.session().closed().get(30, TimeUnit.SECONDS).kind())
        .isEqualTo(Kind.PEER_ABORT);
    assertThatIllegalStateException()
        .isThrownBy(() -> server.answer(TestPeer.offer(), events))
        .withMessageContaining("closed");
  }

  @Test
  void anotherThreadSendsUnderBackPressure() throws Exception {
    connect();
    DataChannel channel = session.openChannel("file");
    channel.setBufferMarks(10_000, 50_000);
    for (int i = 0; i < 200; i++) {
      int lows = Collections.frequency(List.copyOf(events.log), "low file");
      if (!channel.send(ByteBuffer.allocate(20_000).putInt(0, i))) {
        await(() -> Collections.frequency(List.copyOf(events.log), "low file") > lows);
      }
    }
    channel.close().get(30, TimeUnit.SECONDS);

    assertThat(peer.events.messages)
        .extracting(message -> ByteBuffer.wrap(message.bytes()).getInt())
        .isEqualTo(IntStream.range(0, 200).boxed().toList());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void followsThePeerToACheckedAddressAndSearchesAgain(boolean nominate) throws Exception {
    DataChannel channel = connect();
    Supplier<PathMtuStatus> path = () -> session.stats().orElseThrow().pathMtu();
    assumeTrue(server.stats().transport().startsWith("linux"), "the search needs the libc socket");
    await(() -> !path.get().isSearching() && path.get().pmtu() >= 1497);
    int probes = events.probesAcked.get();
    InetSocketAddress moved = peer.move();
    peer.check(nominate);
    while (!session.remoteAddress().orElseThrow().equals(moved)) {
      channel.send("here");
      Thread.sleep(50);
    }

    await(() -> events.probesAcked.get() > probes && path.get().pmtu() >= 1497);
    assertEchoes(channel, peer, "moved");
  }

  @Test
  void dtlsFromAnUncheckedAddressIsDropped() throws Exception {
    DataChannel channel = connect();
    InetSocketAddress checked = peer.localAddress();
    long dropped = server.stats().packetsDropped();
    peer.move();
    channel.send("early");
    await(() -> server.stats().packetsDropped() > dropped);

    assertThat(events.messages).isEmpty();
    assertThat(session.remoteAddress()).contains(checked);
  }

  @Test
  void otherProtocolsAreCountedDrops() throws Exception {
    offer(TestPeer.offer());
    for (int first : new int[] {0, 16, 22, 64, 128, 255}) {
      peer.sendRaw(ByteBuffer.allocate(40).put(0, (byte) first));
    }
    peer.check(false);

    assertThat(server.stats().packetsDropped()).isEqualTo(6);
    assertThat(server.stats().checksAccepted()).isOne();
  }

  @Test
  void anAddressInUseCannotBeClaimedForAnotherSession() throws Exception {
    DataChannel channel = connect();
    String other = server.answer(TestPeer.offer(), new Events()).answer();
    peer.adopt(other);
    peer.sendCheck(peer.attribute("ice-pwd"), true);
    await(() -> server.stats().checksRejected() == 1);

    assertEchoes(channel, peer, "still mine");
  }

  @Test
  void aWrongPasswordOpensNothing() throws Exception {
    options.connectTimeout(Duration.ofSeconds(2));
    offer(TestPeer.offer());
    assertThat(peer.check("not the password", true).value(Stun.ERROR_CODE)).startsWith(0, 0, 4, 1);
    peer.startDtls();

    assertThat(reason().kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(reason().message()).contains("ICE password");
    assertThat(events.log).containsExactly("close");
    assertThat(server.stats().checksRejected()).isOne();
  }

  @Test
  void badChecksDrawFewErrorsAndGoodOnesAreStillAnswered() throws Exception {
    DataChannel channel = connect();
    long start = System.nanoTime();
    int errors = 0;
    int checks = 0;
    while (errors == checks) {
      for (int i = 0; i < 50; i++, checks++) {
        peer.sendCheck("not the password", false);
      }
      errors += peer.errorsBeforeSuccess();
    }

    double seconds = (System.nanoTime() - start) / 1e9;
    assertThat(errors).isBetween(500, (int) (500 * (seconds + 1)) + 1);
    assertThat(server.stats().checksRejected()).isEqualTo(checks);
    assertEchoes(channel, peer, "still here");
  }

  @ParameterizedTest
  @EnumSource
  void aWrongFingerprintOpensNothing(DtlsRole role) throws Exception {
    options.dtlsRole(role);
    offer(Offers.of("chromium"));
    peer.check(true);
    peer.startDtls();

    assertThat(reason().kind()).isEqualTo(Kind.AUTHENTICATION_FAILED);
    assertThat(reason().message()).contains("fingerprint");
    assertThat(events.log).containsExactly("close");
  }

  @Test
  void aPeerThatChecksButNeverNominatesConnects() throws Exception {
    offer(TestPeer.offer());
    peer.check(false);
    InetSocketAddress latest = peer.move();
    peer.check(false);
    DataChannel channel = peer.startDtls().openChannel("chat");
    await(() -> !peer.events.channels.isEmpty());

    assertEchoes(channel, peer, "hello");
    await(() -> session.remoteAddress().orElseThrow().equals(latest));
  }

  @ParameterizedTest
  @ValueSource(strings = {"onChannelOpen", "onMessage"})
  void whateverAListenerThrowsThePeerLearnsOnlyThatTheApplicationFailed(String callback)
      throws Exception {
    events.then =
        new DataChannelListener() {
          @Override
          public void onChannelOpen(DataChannel channel) {
            if (callback.equals("onChannelOpen") && channel.label().equals("second")) {
              ServerTest.<RuntimeException>throwUnchecked(new IOException("a secret"));
            }
          }

          @Override
          public void onMessage(DataChannel channel, ChannelMessage message) {
            throw new AssertionError("a secret");
          }
        };
    DataChannel channel = connect();
    if (callback.equals("onMessage")) {
      channel.send("hello");
    } else {
      session.openChannel("second", ChannelOptions.builder().negotiatedId(9).build());
    }

    assertThat(channel.session().closed().get(30, TimeUnit.SECONDS).message())
        .endsWith(": the application failed");
    assertThat(reason().kind()).isEqualTo(Kind.LISTENER_FAILED);
    assertThat(reason().message()).contains(callback);
  }

  /** Other languages on the JVM throw checked exceptions without declaring them. */
  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void throwUnchecked(Throwable e) throws T {
    throw (T) e;
  }

  @Test
  void aPeerThatNeverComesTimesOut() throws Exception {
    options.connectTimeout(Duration.ofMillis(1));
    offer(TestPeer.offer());

    assertThat(reason().kind()).isEqualTo(Kind.CONNECT_TIMEOUT);
    assertThat(reason().message()).contains("no ICE check arrived");
    assertThat(peer.check(true).type()).isEqualTo(Stun.BINDING_ERROR);
  }

  @Test
  void checksKeepASessionAndSilenceEndsIt() throws Exception {
    options.silenceTimeout(Duration.ofMillis(1500));
    connect();
    peer.mute = true;
    for (int i = 0; i < 20; i++) {
      peer.check(false);
      Thread.sleep(100);
    }
    assertThat(session.isOpen()).isTrue();

    assertThat(reason().kind()).isEqualTo(Kind.PEER_UNREACHABLE);
    assertThat(events.log).endsWith("close chat", "close");
  }

  @Test
  void anOfferPastTheLimitIsRefusedUntilASessionEnds() throws Exception {
    options.maxSessions(1);
    offer(TestPeer.offer());
    session.openChannel("waiting");
    assertThatIllegalStateException()
        .isThrownBy(() -> server.answer(TestPeer.offer(), events))
        .withMessageContaining("limit of 1");
    assertThat(server.stats().sessionsRefused()).isOne();

    assertThat(session.close().get(30, TimeUnit.SECONDS).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(events.log).containsExactly("close waiting", "close");
    assertThat(server.answer(TestPeer.offer(), events).stats()).isEmpty();
  }

  @Test
  void aCallbackMayCloseTheServer() throws Exception {
    events.then = (channel, message) -> server.close();
    connect().send("stop");

    assertThat(reason().kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(events.log)
        .containsExactly("open", "open chat", "message chat", "close chat", "close");
  }

  @Test
  void theAnswerGivesTheOptionsAndTheMessageLimitHolds() throws Exception {
    Identity identity = Identity.generate();
    options
        .identity(identity)
        .maxMessageSize(1000)
        .publicAddresses(
            List.of(InetAddress.getByName("192.0.2.7"), InetAddress.getByName("2001:db8::7")));
    DataChannel channel = connect();
    int port = server.localAddress().getPort();
    assertThat(session.answer().lines())
        .contains(
            "a=ice-lite",
            "c=IN IP4 192.0.2.7",
            "a=fingerprint:" + identity.fingerprint(),
            "a=max-message-size:1000",
            "a=candidate:1 1 udp 2130706431 192.0.2.7 " + port + " typ host",
            "a=candidate:2 1 udp 2130706175 2001:db8:0:0:0:0:0:7 " + port + " typ host");

    channel.send(new byte[1001]);
    assertThat(reason().kind()).isEqualTo(Kind.LIMIT_EXCEEDED);
  }

  @Test
  void onEveryAddressItRepliesFromTheOneAddressed() throws Exception {
    options.bindAddress(null);
    offer(TestPeer.offer());
    assertThat(peer.attribute("candidate")).endsWith(" typ host").doesNotContain(" 0.0.0.0 ", "%");
    assumeTrue(server.stats().transport().startsWith("linux"), "NIO cannot choose a source");
    InetSocketAddress second = new InetSocketAddress("127.0.0.2", server.localAddress().getPort());
    peer.accept(session.answer(), second);
    peer.check(true);
    assertThat(peer.lastSource).isEqualTo(second);

    peer.startDtls();
    await(session::isOpen);
    assertThat(peer.lastSource).isEqualTo(second);
  }

  @Test
  void aLiteOfferAndABusyPortAreNamed() throws Exception {
    server = WebRtcServer.open(options.build());
    int port = server.localAddress().getPort();

    assertThatThrownBy(() -> server.answer(Offers.MINIMAL + "a=ice-lite", events))
        .isInstanceOf(SdpException.class)
        .hasMessageContaining("line 10: a=ice-lite");
    assertThatThrownBy(() -> WebRtcServer.open(options.udpPort(port).build()))
        .isInstanceOf(BindException.class)
        .hasMessageContaining("UDP port " + port);
  }

  @Test
  void theAdapterRunsOnAnEndpoint() throws Exception {
    EndpointOptions loopback = EndpointOptions.builder().bindAddress(LOOPBACK).build();
    try (SctpEndpoint listening = SctpEndpoint.open(loopback);
        SctpEndpoint connecting = SctpEndpoint.open(loopback)) {
      listening.listen(
          5000, SctpOptions.defaults(), () -> DataChannelAdapter.of(DtlsRole.SERVER, 0, events));
      Events received = new Events();
      DataChannelAdapter adapter = DataChannelAdapter.of(DtlsRole.CLIENT, 0, received);
      connecting
          .connect(listening.localAddress(), 5000, SctpOptions.defaults(), adapter)
          .get(30, TimeUnit.SECONDS);
      DataChannel channel = adapter.session().openChannel("chat");
      channel.send("hello");
      channel.close().get(30, TimeUnit.SECONDS);

      assertThat(received.texts()).containsExactly("hello");
    }
  }

  @Test
  void thePeerOfAnAdapterThatIsInUseLearnsOnlyThatTheApplicationFailed() throws Exception {
    EndpointOptions loopback = EndpointOptions.builder().bindAddress(LOOPBACK).build();
    try (SctpEndpoint listening = SctpEndpoint.open(loopback);
        SctpEndpoint connecting = SctpEndpoint.open(loopback)) {
      DataChannelAdapter shared = DataChannelAdapter.of(DtlsRole.SERVER, 0, events);
      listening.listen(5000, SctpOptions.defaults(), () -> shared);
      Supplier<Association> connect =
          () ->
              connecting
                  .connect(
                      listening.localAddress(), 5000, SctpOptions.defaults(), (from, message) -> {})
                  .join();
      Association first = connect.get();
      await(shared.session()::isOpen);
      CloseReason second;
      try {
        second = connect.get().closed().get(30, TimeUnit.SECONDS);
      } catch (CompletionException e) { // The abort can come before the association has opened.
        second = ((SctpException) e.getCause()).reason();
      }

      assertThat(second.message()).endsWith(": the application failed");
      assertThat(first.isOpen()).isTrue();
    }
  }
}

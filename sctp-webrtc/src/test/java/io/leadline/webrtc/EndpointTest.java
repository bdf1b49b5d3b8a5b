package io.leadline.webrtc;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.security.Provider;
import java.security.Security;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two Java peers on loopback. The simulator has the faults. */
class EndpointTest {
  private static final DataChannelListener ECHO = (channel, message) -> channel.send(message);

  private final List<WebRtcEndpoint> endpoints = new ArrayList<>();
  private final BlockingQueue<String> received = new LinkedBlockingQueue<>();
  private final DataChannelListener collect = (channel, message) -> received.add(message.text());

  @AfterEach
  void closeAll() {
    endpoints.forEach(WebRtcEndpoint::close);
  }

  private static WebRtcOptions.Builder loopback() {
    return WebRtcOptions.builder().bindAddress(InetAddress.getLoopbackAddress());
  }

  private WebRtcEndpoint open(String kind, WebRtcOptions.Builder options) throws IOException {
    WebRtcEndpoint endpoint =
        switch (kind) {
          case "endpoint" -> WebRtcEndpoint.open(options.build());
          case "lite" -> WebRtcServer.open(options.build());
          case "full" -> WebRtcServer.open(options.fullIce(true).loops(2).build());
          default -> WebRtcServer.open(options.loops(3).build());
        };
    endpoints.add(endpoint);
    return endpoint;
  }

  private WebRtcEndpoint open(String kind) throws IOException {
    return open(kind, loopback());
  }

  private WebRtcSession connect(
      WebRtcSession offerer, WebRtcEndpoint answerer, DataChannelListener listener)
      throws Exception {
    WebRtcSession answering = answerer.answer(offerer.gathered().get(), listener);
    offerer.acceptAnswer(answering.gathered().get());
    offerer.opened().get(20, SECONDS);
    answering.opened().get(20, SECONDS);
    return answering;
  }

  private void assertEchoes(DataChannel channel, String text) throws InterruptedException {
    channel.send(text);
    assertThat(received.poll(20, SECONDS)).isEqualTo(text);
  }

  private static String attribute(String sdp, String name) throws SdpException {
    return SdpOffer.parse(sdp).attributes(name).get(0);
  }

  private static String withoutCandidates(String sdp) {
    return sdp.replaceAll("a=(candidate:.*|end-of-candidates)\r\n", "");
  }

  @ParameterizedTest
  @CsvSource({
    "endpoint,lite",
    "endpoint,endpoint",
    "lite,endpoint",
    "endpoint,loops",
    "full,lite",
    "endpoint,full"
  })
  void eitherSideOffersAgainAndNothingIsLost(String first, String second) throws Exception {
    WebRtcSession offerer = open(first).offer(collect);
    WebRtcSession answerer = connect(offerer, open(second), ECHO);
    DataChannel channel = offerer.openChannel("chat");
    int sent = 0;
    for (int round = 0; round < 8; round++) {
      WebRtcSession asking = round % 2 == 0 ? offerer : answerer;
      WebRtcSession asked = round % 2 == 0 ? answerer : offerer;
      boolean restart = round % 4 < 2;
      String before = attribute(asked.gathered().get(), "ice-ufrag");
      channel.send("" + sent++);
      String answer = asked.answer(restart ? asking.restartIce() : asking.renegotiate());
      channel.send("" + sent++);
      asking.acceptAnswer(answer);
      assertThat(attribute(answer, "ice-ufrag").equals(before)).isEqualTo(!restart);
      assertThat(received.poll(20, SECONDS)).isEqualTo("" + (sent - 2));
      assertThat(received.poll(20, SECONDS)).isEqualTo("" + (sent - 1));
    }
    assertThat(offerer.close().get(20, SECONDS).isGraceful()).isTrue();
    assertThat(answerer.closed().get(20, SECONDS).isGraceful()).isTrue();
  }

  @Test
  void theNamedProviderProtectsTheRecords() throws Exception {
    AtomicInteger ciphers = new AtomicInteger();
    Provider counting =
        new Provider("Counting", "1", "Lends the JDK's ciphers") {
          private static final long serialVersionUID = 1;

          @Override
          public Service getService(String type, String algorithm) {
            ciphers.incrementAndGet();
            return Security.getProvider("SunJCE").getService(type, algorithm);
          }
        };
    WebRtcEndpoint server = open("lite", loopback().cipherProvider(counting));
    int checking = ciphers.getAndSet(0);
    WebRtcSession offerer = open("endpoint").offer(collect);
    connect(offerer, server, ECHO);
    assertEchoes(offerer.openChannel("chat"), "hello");
    // Each session checks the provider again.
    assertThat(ciphers).hasValueGreaterThan(checking);
  }

  @ParameterizedTest
  @CsvSource({"CLIENT,1,true", "SERVER,0,false"})
  void aChannelMadeBeforeTheAnswerGetsAnIdOfItsSide(
      DtlsRole answerersRole, int parity, boolean nativeSocket) throws Exception {
    WebRtcSession offerer = open("endpoint", loopback().nativeSocket(nativeSocket)).offer(collect);
    DataChannel channel = offerer.openChannel("early");
    connect(offerer, open("lite", loopback().dtlsRole(answerersRole)), ECHO);
    assertThat(channel.id() % 2).isEqualTo(parity);
    assertEchoes(channel, "hello");
  }

  @ParameterizedTest
  @CsvSource({
    "a=sctp-init:$1, false",
    "a=unknown, true",
    "a=sctp-init:not*base64, true",
    "a=sctp-init:AQAABA==, true"
  })
  void snapTakesThePlaceOfTheHandshakeOnlyIfTheOfferHasAnInit(String inOffer, boolean handshake)
      throws Exception {
    Set<Integer> chunkTypes = ConcurrentHashMap.newKeySet();
    WebRtcSession offerer =
        open(
                "endpoint",
                loopback()
                    .tap(
                        (source, destination, packet) ->
                            chunkTypes.add(packet.get(packet.position() + 12) & 0xff)))
            .offer(collect);
    String offer = offerer.gathered().get().replaceAll("a=sctp-init:(.*)", inOffer);
    WebRtcSession answerer = open("lite").answer(offer, ECHO);
    offerer.acceptAnswer(answerer.answer());
    offerer.opened().get(20, SECONDS);
    assertEchoes(offerer.openChannel("chat"), "hello");

    assertThat(answerer.answer().contains("a=sctp-init")).isEqualTo(!handshake);
    assertThat(chunkTypes.contains(1)).as("an INIT was seen").isEqualTo(handshake);
    assertThat(offerer.renegotiate().contains("a=sctp-init")).isEqualTo(!handshake);
  }

  @Test
  void aLaterOfferRepeatsTheInitAndCannotChangeIt() throws Exception {
    WebRtcSession offerer = open("endpoint").offer(collect);
    String first = attribute(offerer.offer(), "sctp-init");
    WebRtcSession answerer = connect(offerer, open("lite"), ECHO);
    String later = offerer.renegotiate();
    String other = attribute(open("endpoint").offer(collect).offer(), "sctp-init");

    assertThat(attribute(later, "sctp-init")).isEqualTo(first);
    assertThatThrownBy(() -> answerer.answer(later.replace(first, other)))
        .hasMessageContaining("a=sctp-init has changed");
  }

  @Test
  void candidatesTrickleBothWays() throws Exception {
    WebRtcSession offerer = open("endpoint").offer(collect);
    WebRtcSession answerer = open("endpoint").answer(withoutCandidates(offerer.offer()), ECHO);
    BlockingQueue<String> ours = new LinkedBlockingQueue<>();
    BlockingQueue<String> theirs = new LinkedBlockingQueue<>();
    offerer.trickle(ours::add);
    answerer.trickle(theirs::add);
    offerer.addCandidate(theirs.take());
    offerer.acceptAnswer(withoutCandidates(answerer.answer()));
    answerer.addCandidate("a=" + ours.take());
    assertThat(List.of(ours.take(), theirs.take())).containsOnly("");
    answerer.addCandidate("");
    offerer.opened().get(20, SECONDS);
    assertEchoes(offerer.openChannel("chat"), "hello");
    assertThatThrownBy(() -> offerer.addCandidate("{\"candidate\":1}"))
        .isInstanceOf(SdpException.class);
  }

  @Test
  void aLaterOfferIsRefusedAsAFirstOneAndAStrangersAsALaterOne() throws Exception {
    WebRtcEndpoint server = open("lite");
    WebRtcSession offerer = open("endpoint").offer(collect);
    WebRtcSession answerer = connect(offerer, server, ECHO);
    String restart = offerer.restartIce();
    assertThatThrownBy(() -> server.answer(restart, ECHO))
        .isInstanceOf(SdpException.class)
        .hasMessageContaining("that session's answer");
    String stranger = open("endpoint").offer(collect).offer();
    assertThatThrownBy(() -> answerer.answer(stranger))
        .hasMessageContaining("a=fingerprint has changed");
    assertThat(server.sessions()).containsExactly(answerer);
    offerer.acceptAnswer(answerer.answer(restart));
    assertEchoes(offerer.openChannel("chat"), "hello");
  }

  @Test
  void bothSidesReadTheOthersAttributes() throws Exception {
    String offer = open("endpoint").offer(List.of("identity:abc+/=", "flag"), collect).offer();
    assertThat(SdpOffer.parse(offer).attributes("Identity")).containsExactly("abc+/=");
    assertThat(SdpOffer.parse(offer).attributes("flag")).containsExactly("");
    assertThat(SdpOffer.parse(offer).attributes("absent")).isEmpty();
    WebRtcEndpoint server = open("lite");
    String answer =
        server.answer(offer, List.of("identity:signed " + server.fingerprint()), ECHO).answer();
    assertThat(attribute(answer, "identity"))
        .isEqualTo("signed " + attribute(answer, "fingerprint"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "x:1\r\na=setup:passive",
        "x:1\n",
        "x:\u2028",
        "x:\0",
        "a=x",
        "",
        " x",
        "Fingerprint:sha-1 00",
        "ice-lite"
      })
  void anAttributeCannotInjectALine(String attribute) throws Exception {
    WebRtcEndpoint server = open("lite");
    assertThatThrownBy(() -> server.answer(Offers.MINIMAL, List.of(attribute), ECHO))
        .isInstanceOf(IllegalArgumentException.class);
    assertThat(server.sessions()).isEmpty();
  }

  @Test
  void manySessionsShareSeveralLoopsAndEachStaysOnOne() throws Exception {
    WebRtcEndpoint server = open("loops");
    WebRtcEndpoint client = open("endpoint");
    Map<DataChannelSession, Set<Thread>> threads = new ConcurrentHashMap<>();
    for (int i = 0; i < 24; i++) {
      WebRtcSession offerer = client.offer(collect);
      WebRtcSession answerer =
          connect(
              offerer,
              server,
              (channel, message) -> {
                threads
                    .computeIfAbsent(channel.session(), key -> ConcurrentHashMap.newKeySet())
                    .add(Thread.currentThread());
                channel.send(message);
              });
      DataChannel channel = offerer.openChannel("chat");
      assertEchoes(channel, "before");
      offerer.acceptAnswer(answerer.answer(offerer.restartIce()));
      assertEchoes(channel, "after");
    }
    assertThat(threads.values()).hasSize(24).allMatch(each -> each.size() == 1);
    assertThat(Set.copyOf(threads.values()).size()).isGreaterThan(1);
    List<WebRtcSession> sessions = client.sessions();
    server.shutdown(Duration.ofSeconds(20)).get(20, SECONDS);
    for (WebRtcSession session : sessions) {
      assertThat(session.closed().get(20, SECONDS).isGraceful()).isTrue();
    }
  }

  @Test
  void aShutdownAbortsAtItsDeadlineAndFreesThePort() throws Exception {
    WebRtcServer server = (WebRtcServer) open("lite", loopback().tcp(true));
    WebRtcSession offerer =
        open("endpoint", loopback().sctp(SctpOptions.builder().receiveWindow(4096).build()))
            .offer(collect);
    offerer.pauseReceiving();
    WebRtcSession answerer = connect(offerer, server, ECHO);
    DataChannel channel = answerer.openChannel("stuck");
    for (int i = 0; i < 100; i++) {
      channel.send("x".repeat(1000));
    }
    CompletableFuture<Void> done = server.shutdown(Duration.ofMillis(200));
    assertThatThrownBy(() -> server.answer(Offers.MINIMAL, ECHO))
        .isInstanceOf(IllegalStateException.class);
    done.get(20, SECONDS);
    assertThat(answerer.closed().getNow(null).kind()).isEqualTo(CloseReason.Kind.LOCAL_ABORT);
    open("lite", loopback().tcp(true).udpPort(server.localAddress().getPort()));
  }

  @ParameterizedTest
  @CsvSource({"true,true", "true,false", "false,true", "false,false"})
  void aFixedPortIsFreeWhenTheSessionHasClosed(boolean connects, boolean nativeSocket)
      throws Exception {
    int port;
    try (DatagramSocket free = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    WebRtcEndpoint server = open("lite");
    WebRtcEndpoint client = open("endpoint", loopback().udpPort(port).nativeSocket(nativeSocket));
    assertThatThrownBy(() -> client.answer("no offer", collect)).isInstanceOf(SdpException.class);
    CompletableFuture<WebRtcSession> next = new CompletableFuture<>();
    WebRtcSession first =
        client.offer(
            new DataChannelListener() {
              @Override
              public void onMessage(DataChannel channel, ChannelMessage message) {}

              @Override
              public void onClose(DataChannelSession session, CloseReason reason) {
                next.completeAsync(() -> client.offer(collect), Runnable::run);
              }
            });
    if (connects) {
      connect(first, server, ECHO);
    }
    first.close().get(20, SECONDS);
    WebRtcSession second = next.get(20, SECONDS);
    connect(second, server, ECHO);
    second.close().get(20, SECONDS);

    assertThat(client.offer(collect).offer()).contains(" " + port + " typ host");
  }

  @Test
  void anOfferThatIsNeverAnsweredEndsAndSaysSo() throws Exception {
    WebRtcSession offerer =
        open("endpoint", loopback().connectTimeout(Duration.ofMillis(50))).offer(collect);
    assertThatThrownBy(() -> offerer.opened().get(20, SECONDS))
        .hasCauseInstanceOf(SctpException.class)
        .hasMessageContaining("the offer was not answered");
    assertThatThrownBy(offerer::restartIce).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void anOptionThatDoesNotApplyIsRefused() {
    assertThatThrownBy(() -> open("endpoint", loopback().tcp(true)))
        .hasMessageContaining("tcp needs");
    assertThatThrownBy(() -> open("endpoint", loopback().loops(2)))
        .hasMessageContaining("loops needs");
  }
}

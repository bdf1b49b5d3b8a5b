package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static io.leadline.webrtc.soak.Network.Kind.CONE;
import static io.leadline.webrtc.soak.Network.Kind.PUBLIC;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.SdpOffer;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import io.leadline.webrtc.soak.Network.Sent;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** ICE between production peers on virtual time. Their users check each message that they get. */
class IceTest {
  private World world;
  private Call call;

  @AfterEach
  void close() {
    call.close();
  }

  private Call call(long seed, Network.Kind first, Network.Kind second) {
    world = new World(seed, null);
    call = new Call(world, first, second);
    return call;
  }

  private static StunMessage stun(Sent sent) {
    return StunMessage.parse(ByteBuffer.wrap(sent.bytes()));
  }

  private static String attribute(String sdp, String name) throws SdpException {
    return SdpOffer.parse(sdp).attributes(name).get(0);
  }

  private List<Sent> checksOf(SimulatedEndpoint side, List<Sent> all) {
    return all.stream()
        .filter(sent -> sent.isCheck() && sent.from().equals(side.host.address))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void ofTwoControllingAgentsOneGivesWay(long seed) {
    call(seed, PUBLIC, PUBLIC).edit = sdp -> sdp.replace("t=0 0\r\n", "t=0 0\r\na=ice-lite\r\n");
    call.connect().talk();
    List<Sent> later = call.network.record();
    world.run(10 * SECOND);

    List<Set<Integer>> last =
        call.both().stream().map(side -> stun(checksOf(side, later).get(0)).attributes()).toList();
    assertThat(last)
        .filteredOn(
            each -> each.contains(Stun.ICE_CONTROLLED) && !each.contains(Stun.USE_CANDIDATE))
        .hasSize(1);
    assertThat(last)
        .filteredOn(
            each -> each.contains(Stun.ICE_CONTROLLING) && each.contains(Stun.USE_CANDIDATE))
        .hasSize(1);
  }

  @Test
  void aControlledAgentTakesOverFromAPeerThatTurnsOutToBeLite() {
    call(1, PUBLIC, CONE).offerer.lite = true;
    call.edit = sdp -> sdp.replace("a=ice-lite\r\n", "");
    call.connect().talk();

    assertThat(call.offerer.ice.checksRejected).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 400, 3000})
  void trickledCandidatesOpenTwoNats(long signallingMillis) {
    call(1, CONE, CONE).trickles = true;
    call.signallingDelay = signallingMillis * MS;
    call.both().forEach(side -> side.server = MockTurnServer.STUN);
    call.connect();

    assertThat(world.now()).isLessThan(2 * call.signallingDelay + 1500 * MS);
    call.talk();
    assertThat(call.offerer.remote().getHostString()).startsWith("198.51.100.");
  }

  @Test
  void withoutAServerTwoNatsFailAndTheReasonSaysWhatIsMissing() {
    call(1, CONE, CONE).start();
    world.run(31 * SECOND);

    assertThat(call.offerer.reason.kind()).isEqualTo(CloseReason.Kind.CONNECT_TIMEOUT);
    assertThat(call.offerer.reason.message()).contains("STUN or TURN");
  }

  @ParameterizedTest
  @CsvSource({
    "offerer,false",
    "answerer,false",
    "both,false",
    "offerer,true",
    "answerer,true",
    "both,true"
  })
  void aRestartFindsTheNewAddressLosesNothingAndSearchesAgain(String who, boolean trickles) {
    call(1, CONE, CONE).trickles = trickles;
    call.both().forEach(side -> side.server = MockTurnServer.STUN);
    call.answerer.host.link.mtu = 1340;
    call.connect();
    world.run(20 * SECOND);
    InetSocketAddress before = call.offerer.remote();
    assertThat(call.offerer.pathMtu().pmtu()).isBetween(1337, 1340);

    call.chatter();
    world.run(30 * MS);
    call.answerer.host.move();
    call.answerer.host.link.mtu = 1420;
    if (who.equals("both")) {
      call.collide(call.offerer, true, true);
    } else {
      call.offerAgain(who.equals("offerer") ? call.offerer : call.answerer, true);
    }
    world.run(2 * SECOND);
    assertThat(call.offerer.remote()).isNotEqualTo(before);
    call.talk();
    world.run(60 * SECOND);

    call.requireAlive();
    assertThat(call.offerer.pathMtu().pmtu()).isBetween(1417, 1420);
    assertThat(call.answerer.pathMtu().pmtu()).isGreaterThanOrEqualTo(1337);
  }

  @Test
  void twoRestartsThatAreBothAnsweredAgree() throws SdpException {
    call(1, PUBLIC, PUBLIC).connect().chatter();
    String first = call.offerer.session.restartIce();
    String second = call.answerer.session.restartIce();

    assertThat(attribute(call.offerer.session.answer(second), "ice-ufrag"))
        .isEqualTo(attribute(first, "ice-ufrag"));
    assertThat(attribute(call.answerer.session.answer(first), "ice-ufrag"))
        .isEqualTo(attribute(second, "ice-ufrag"));
    world.run(60 * SECOND);
    call.talk();
  }

  @ParameterizedTest
  @CsvSource({"true,0", "false,10"})
  void aLiteAgentPromptsOnlyAPeerThatDoesNotCheckAfterARestart(boolean checks, int prompts)
      throws SdpException {
    call(1, CONE, PUBLIC).answerer.lite = true;
    call.connect();
    world.run(5 * SECOND);
    List<Network.Sent> sent = call.network.record();
    String answer = call.answerer.session.answer(call.offerer.session.restartIce());
    if (checks) {
      call.offerer.session.acceptAnswer(answer);
    }
    world.run(60 * SECOND);
    call.talk();

    assertThat(sent)
        .filteredOn(each -> each.isCheck() && each.from().equals(call.answerer.host.address))
        .hasSize(prompts);
  }

  @Test
  void aRestartWhoseAnswerIsLostKeepsTheOldRoute() throws SdpException {
    call(1, CONE, PUBLIC).connect();
    call.answerer.session.answer(call.offerer.session.restartIce());
    world.run(90 * SECOND);
    call.talk();

    assertThat(call.answerer.ice.checksRejected + call.offerer.ice.checksRejected).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anOfferThatKeepsTheRouteKeepsItsPathMtu(boolean restart) {
    call(1, PUBLIC, PUBLIC).connect();
    world.run(10 * SECOND);
    long probes = call.offerer.pathMtu().probesSent();
    call.offerAgain(call.answerer, restart);
    world.run(2 * SECOND);

    assertThat(call.offerer.pathMtu().probesSent()).isEqualTo(probes);
    call.talk();
  }

  @ParameterizedTest
  @CsvSource({"true,true", "true,false", "false,false"})
  void aPublicPeerFollowsANatThatRebindsWhileIdle(boolean offererRebinds, boolean lite) {
    call(1, offererRebinds ? CONE : PUBLIC, offererRebinds ? PUBLIC : CONE).answerer.lite = lite;
    SimulatedEndpoint moving = offererRebinds ? call.offerer : call.answerer;
    call.connect();
    for (int i = 0; i < 10; i++) {
      world.run(20 * SECOND + i * 700 * MS);
      InetSocketAddress before = call.other(moving).remote();
      moving.host.rebind();
      world.run(7500 * MS);
      assertThat(call.other(moving).remote()).isNotEqualTo(before);
    }
    call.talk();
  }

  @Test
  void consentIsAskedEveryFourToSixSeconds() {
    call(1, PUBLIC, PUBLIC).connect();
    world.run(2 * SECOND);
    List<Sent> all = call.network.record();
    world.run(100 * SECOND);

    List<Sent> checks = checksOf(call.answerer, all);
    assertThat(checks).hasSizeGreaterThan(15);
    for (int i = 1; i < checks.size(); i++) {
      assertThat(checks.get(i).at() - checks.get(i - 1).at()).isBetween(4 * SECOND, 6100 * MS);
    }
  }

  @Test
  void withoutAnswersNothingIsSentAfterThirtySecondsThoughDataStillComes() {
    call(1, PUBLIC, PUBLIC).connect().talk();
    long since = world.now();
    call.network.filter =
        sent -> !(sent.isCheck() && sent.from().equals(call.offerer.host.address));
    List<Sent> all = call.network.record();
    while (call.offerer.reason == null) {
      call.chatter();
      world.run(SECOND);
    }
    world.run(60 * SECOND);

    assertThat(call.offerer.reason.kind()).isEqualTo(CloseReason.Kind.PEER_UNREACHABLE);
    assertThat(
            all.stream()
                    .filter(
                        sent ->
                            sent.from().equals(call.offerer.host.address)
                                && (sent.isCheck() || sent.isDtls()))
                    .mapToLong(Sent::at)
                    .max()
                    .orElseThrow()
                - since)
        .isBetween(23 * SECOND, 30 * SECOND);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onlyASignedRefusalRevokesConsent(boolean signed) throws SdpException {
    call(1, PUBLIC, PUBLIC).connect();
    world.run(2 * SECOND);
    String password = signed ? attribute(call.answerer.session.answer(), "ice-pwd") : "another";
    call.answerer.host.receiver =
        (bytes, from) -> {
          StunMessage check = StunMessage.parse(ByteBuffer.wrap(bytes));
          if (check != null && !check.isResponse()) {
            send(
                call.answerer.host,
                from,
                new StunWriter(Stun.BINDING_ERROR, check.transaction())
                    .error(403, "")
                    .sign(password));
          }
        };
    world.run(7 * SECOND);

    assertThat(call.offerer.reason == null ? "open" : call.offerer.reason.message())
        .contains(signed ? "revoked" : "open");
  }

  @Test
  void candidatesCannotFloodAnAddressOrKeepOthersFromConnecting() throws SdpException {
    call(1, CONE, PUBLIC);
    List<Sent> all = call.network.record();
    Network.Host victim = call.network.add(PUBLIC);
    StringBuilder offer =
        new StringBuilder(
            new SimulatedEndpoint(world, "liar", call.network.add(CONE)).open(null).offer());
    for (int i = 2001; i <= 2500; i++) {
      offer.append(
          "a=candidate:1 1 udp 9 %s %d typ host\r\n".formatted(victim.address.getHostString(), i));
    }
    for (int i = 0; i < 20; i++) {
      SimulatedEndpoint session = new SimulatedEndpoint(world, "lied to", call.network.add(PUBLIC));
      session.budget = call.answerer.budget;
      session.open(offer.toString());
    }
    world.run(5 * SECOND);
    call.connect();
    assertThat(world.now()).isLessThan(6 * SECOND);
    world.run(60 * SECOND);

    List<Sent> flood =
        all.stream()
            .filter(sent -> sent.to().getAddress().equals(victim.address.getAddress()))
            .toList();
    assertThat(flood)
        .hasSizeBetween(100, 50 + 30 * 50)
        .allMatch(sent -> sent.isCheck() && sent.at() <= 31 * SECOND);
    assertThat(flood.stream().map(Sent::to).distinct()).hasSizeLessThanOrEqualTo(64);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5})
  void aLiteServerSendsAnUnprovenAddressAtMostThreeTimesWhatItGot(int checks) throws SdpException {
    call(1, PUBLIC, PUBLIC).answerer.lite = true;
    Network.Host stranger = call.network.add(PUBLIC);
    String answer = call.answerer.open(call.offerer.open(null).offer()).answer();
    List<Sent> all = call.network.record();
    for (int i = 0; i < checks; i++) {
      send(
          stranger,
          call.answerer.host.address,
          new StunWriter(Stun.BINDING_REQUEST, Stun.transaction(world.random))
              .attribute(Stun.USERNAME, (attribute(answer, "ice-ufrag") + ":x").getBytes(UTF_8))
              .sign(attribute(answer, "ice-pwd")));
      world.run(SECOND);
    }
    world.run(40 * SECOND);

    Map<Boolean, Integer> bytes =
        all.stream()
            .collect(
                Collectors.partitioningBy(
                    sent -> sent.to().equals(stranger.address),
                    Collectors.summingInt(sent -> sent.bytes().length + 28)));
    assertThat(bytes.get(true)).isPositive().isLessThanOrEqualTo(3 * bytes.get(false));
    assertThat(checks < 5 || all.stream().anyMatch(Sent::isDtls))
        .as("DTLS begins without a nomination")
        .isTrue();
  }

  /** Sends the lite answerer an authentic nomination from another host, as its peer could forge. */
  private void nominateFrom(Network.Host source) throws SdpException {
    String answer = call.answerer.session.answer();
    String username =
        attribute(answer, "ice-ufrag") + ":" + attribute(call.offerer.session.offer(), "ice-ufrag");
    send(
        source,
        call.answerer.host.address,
        new StunWriter(Stun.BINDING_REQUEST, Stun.transaction(world.random))
            .attribute(Stun.USERNAME, username.getBytes(UTF_8))
            .attribute(Stun.PRIORITY, Integer.MAX_VALUE)
            .attribute(Stun.USE_CANDIDATE, new byte[0])
            .sign(attribute(answer, "ice-pwd")));
  }

  private static int bytes(List<Sent> all, Predicate<Sent> which) {
    return all.stream().filter(which).mapToInt(sent -> sent.bytes().length + 28).sum();
  }

  @ParameterizedTest
  @ValueSource(strings = {"silent", "a STUN server", "the source of DTLS", "first"})
  void aForgedNominationDrawsThreeTimesItsSizeAtMostAndTheSessionGoesOn(String victimIs)
      throws SdpException {
    call(1, PUBLIC, PUBLIC).answerer.lite = true;
    Network.Host victim = victimIs.contains("STUN") ? call.turn.host : call.network.add(PUBLIC);
    List<Sent> all = call.network.record();
    if (victimIs.equals("first")) {
      call.start();
      world.run(60 * MS);
    } else {
      call.connect().talk();
    }
    nominateFrom(victim);
    if (victimIs.contains("DTLS")) {
      victim.send(call.answerer.host.address, new byte[] {23, 0, 0}, true);
    }
    call.await(() -> call.offerer.user.opened && call.answerer.user.opened ? null : "not open");
    world.run(50 * MS);
    for (int i = 0; i < 5; i++) {
      call.chatter();
    }
    call.settle();

    assertThat(bytes(all, sent -> sent.to().equals(victim.address)))
        .isBetween(1, 3 * bytes(all, sent -> sent.from().equals(victim.address)));
    assertThat(call.answerer.remote()).isEqualTo(call.offerer.host.address);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aLiteServerValidatesTheRouteOfANatThatReboundInARoundTrip(int lost) {
    call(1, CONE, PUBLIC).answerer.lite = true;
    call.connect().talk();
    world.run(10 * SECOND);
    InetSocketAddress before = call.answerer.remote();
    int[] toLose = {lost};
    call.network.filter =
        sent ->
            !(sent.isCheck() && sent.from().equals(call.answerer.host.address) && toLose[0]-- > 0);
    call.offerer.host.rebind();
    while (call.answerer.remote().equals(before)) {
      world.run(MS);
    }
    List<Sent> all = call.network.record();
    for (int i = 0; i < 5; i++) {
      call.answerer.user.openChannel();
      call.answerer.user.send(10);
    }
    world.run(42 * MS + lost * 250 * MS);

    assertThat(bytes(all, sent -> sent.to().equals(call.answerer.remote()))).isGreaterThan(3000);
    call.settle();
  }

  @ParameterizedTest
  @CsvSource({"161,false", "1023,false", "80,true", "443,true", "1024,true"})
  void noCheckGoesToAWellKnownPortButThoseOfTheWeb(int port, boolean checked) {
    call(1, PUBLIC, PUBLIC).offerer.server = MockTurnServer.TURN;
    SimulatedEndpoint service =
        new SimulatedEndpoint(
            world, "service", call.network.add(PUBLIC, Network.address("192.0.2.99", port)));
    List<Sent> all = call.network.record();
    call.offerer.open(null);
    world.run(SECOND);
    // Its candidate has the port, and its own checks come from there too.
    call.signal(
        () ->
            call.offerer.session.acceptAnswer(service.open(call.offerer.session.offer()).answer()));
    world.run(5 * SECOND);
    service.discard();

    assertThat(all.stream().anyMatch(sent -> sent.isCheck() && sent.to().getPort() == port))
        .isEqualTo(checked);
  }

  @ParameterizedTest
  @CsvSource({
    "1f4712db-ea17-4bcf-a596-105139dfd8bf.local 5000,only host names",
    "peer.example 5000,only host names",
    "192.0.2.77 161,ports below 1024",
    "2001:db8::7 5000,another IP family",
    "0.0.0.0 5000,no candidate"
  })
  void theReasonSaysWhyThePeersCandidatesWereOfNoUse(String address, String words) {
    call(1, PUBLIC, PUBLIC).edit =
        sdp -> sdp.replaceAll("(udp \\d+) \\S+ \\d+ typ", "$1 " + address + " typ");
    call.start();
    world.run(31 * SECOND);

    assertThat(call.both()).allMatch(side -> side.reason.message().contains(words));
  }

  @Test
  void manyHostCandidatesDoNotHoldUpTheReflexiveOne() {
    String bridges =
        IntStream.range(0, 32)
            .mapToObj("a=candidate:9 1 udp 2130700000 172.17.%d.1 5000 typ host\r\n"::formatted)
            .collect(Collectors.joining());
    call(1, CONE, CONE).edit = sdp -> sdp.replaceFirst("a=candidate", bridges + "a=candidate");
    call.both().forEach(side -> side.server = MockTurnServer.STUN);
    call.connect();

    assertThat(world.now()).isLessThan(SECOND);
  }

  @Test
  void whatThePeersCandidatesCostIsCountedAndFreed() throws SdpException {
    call(1, PUBLIC, PUBLIC).answerer.open(call.offerer.open(null).offer());
    world.run(MS);
    long before = call.answerer.connection.ice.heldBytes();
    for (int port = 2000; port < 3000; port++) {
      call.answerer.session.addCandidate("candidate:1 1 udp 9 192.0.2.99 " + port + " typ srflx");
    }
    world.run(20 * SECOND);
    assertThat(call.answerer.connection.ice.heldBytes()).isBetween(before + 10_000, 150_000L);
    world.run(11 * SECOND);

    assertThat(call.answerer.connection.ice.heldBytes()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCloseWhoseLastPacketsAreLostIsStillGraceful(boolean lite) {
    call(1, PUBLIC, PUBLIC).answerer.lite = lite;
    call.connect().talk();
    world.run(10 * SECOND);
    call.offerer.user.closeSession();
    while (call.offerer.reason == null) {
      world.run(MS);
    }
    call.answerer.host.link.loss = 1;
    world.run(20 * SECOND);
    assertThat(call.answerer.reason).isNull();
    world.run(31 * SECOND);

    assertThat(call.both()).allMatch(side -> side.reason.isGraceful());
  }

  private static void send(Network.Host from, InetSocketAddress to, StunWriter message) {
    ByteBuffer bytes = message.finish();
    from.send(to, Arrays.copyOf(bytes.array(), bytes.limit()), true);
  }
}

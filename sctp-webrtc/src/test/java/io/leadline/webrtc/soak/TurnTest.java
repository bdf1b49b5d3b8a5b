package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static io.leadline.webrtc.soak.Network.Kind.CONE;
import static io.leadline.webrtc.soak.Network.Kind.SYMMETRIC;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.SdpException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Two peers behind symmetric NATs on virtual time, of which the offerer has a TURN server. */
class TurnTest {
  private final World world = new World(1, null);
  private final Call call = new Call(world, SYMMETRIC, SYMMETRIC);
  private final MockTurnServer turn = call.turn;
  private final SimulatedEndpoint relayed = call.offerer;

  TurnTest() {
    relayed.server = MockTurnServer.TURN;
    call.answerer.server = MockTurnServer.STUN;
  }

  @AfterEach
  void close() {
    call.close();
  }

  private String gather() {
    CompletableFuture<String> offer = relayed.open(null).gathered();
    world.run(5100 * MS);
    return offer.getNow("still gathering");
  }

  @ParameterizedTest
  @ValueSource(ints = {30, 600})
  void theAllocationPermissionAndChannelOutliveManyNoncesAndAreGivenBack(int lifetime) {
    turn.lifetime = lifetime;
    call.connect();
    world.run(1300 * SECOND);
    turn.largestChannelData = 0;
    call.talk();

    assertThat(relayed.usesRelay()).isTrue();
    assertThat(turn.errors).containsOnlyOnce(401).contains(438).doesNotContain(437);
    assertThat(turn.largestChannelData).isBetween(1, 500);
    relayed.user.closeSession();
    world.run(5 * SECOND);
    assertThat(relayed.reason.isGraceful() && call.answerer.reason.isGraceful()).isTrue();
    assertThat(turn.allocations()).isEqualTo(0);
  }

  @ParameterizedTest
  @CsvSource({"false,0", "true,1"})
  void aReleaseFollowsANewNonceAndHoldsUpTheEndForASecondAtMost(boolean silent, int left) {
    call.connect();
    world.run(5 * SECOND);
    turn.nonceLifetime = 4 * SECOND;
    turn.host.link.loss = silent ? 1 : 0;
    relayed.session.abort("enough");
    world.run(silent ? 1001 * MS : 100 * MS);

    assertThat(relayed.reason.message()).contains("enough");
    assertThat(turn.errors.contains(438)).isEqualTo(!silent);
    assertThat(turn.allocations()).isEqualTo(left);
  }

  @Test
  void aRefreshSurvivesAnOutage() {
    call.connect();
    world.run(538 * SECOND);
    turn.host.link.cutFor(12 * SECOND);
    world.run(200 * SECOND);
    call.talk();

    assertThat(turn.allocations()).isOne();
  }

  @Test
  void theSearchCountsTheIndicationOnTheWayToTheServer() {
    relayed.host.link.mtu = 1340;
    call.connect();
    world.run(30 * SECOND);

    assertThat(relayed.pathMtu().pmtu()).isBetween(1337, 1340);
    assertThat(turn.largestIndication).isBetween(1340 - 28 - 40 - 3, 1340 - 28 - 40);
    call.talk();
  }

  @Test
  void theSearchFindsALimitBeyondTheServer() {
    turn.relayMtu = 1340;
    call.connect();
    world.run(30 * SECOND);

    assertThat(relayed.pathMtu().pmtu() - 40).isBetween(1337, 1340);
    call.talk();
  }

  @Test
  void thePeerOfARelayDoesNotSearch() {
    call.trickles = true;
    call.connect();
    world.run(30 * SECOND);

    assertThat(call.answerer.remote().getAddress()).isEqualTo(MockTurnServer.ADDRESS.getAddress());
    assertThat(call.answerer.pathMtu().probesSent()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRelayThatIsNamedLateTakesBackTheSizeFoundThroughIt(boolean lite) throws SdpException {
    try (Call open = new Call(world, SYMMETRIC, Network.Kind.PUBLIC)) {
      open.offerer.server = MockTurnServer.TURN;
      open.answerer.lite = lite;
      open.edit = sdp -> sdp.replaceAll("a=candidate:.* typ relay.*\r\n", "");
      open.network.filter = TurnTest::takesTheServer;
      open.connect();
      world.run(10 * SECOND);
      assertThat(open.answerer.pathMtu().pmtu()).isGreaterThan(1400);
      InetSocketAddress relay = open.answerer.remote();
      open.answerer.session.addCandidate(
          "candidate:1 1 udp 41885439 203.0.113.1 " + relay.getPort() + " typ relay generation 0");
      world.run(10 * SECOND);

      assertThat(open.answerer.pathMtu().pmtu()).isLessThanOrEqualTo(1280);
    }
  }

  static boolean takesTheServer(Network.Sent sent) {
    return Stream.of(sent.from(), sent.to())
        .anyMatch(end -> end.getAddress().equals(MockTurnServer.ADDRESS.getAddress()));
  }

  /** The priorities are those of Chromium and Firefox, which rank a relay above the RFC's 0. */
  @ParameterizedTest
  @ValueSource(strings = {"41885439", "58597631", "92217343"})
  void aBrowsersRelayIsKnownByItsTypeAndWaitsForADirectRoute(String priority) {
    try (Call open = new Call(world, Network.Kind.PUBLIC, Network.Kind.PUBLIC)) {
      open.answerer.server = MockTurnServer.TURN;
      open.edit =
          sdp -> sdp.replaceAll("udp \\d+ (\\S+ \\d+ typ relay)", "udp " + priority + " $1");
      open.network.filter = sent -> world.now() > 700 * MS || takesTheServer(sent);
      open.connect();
      world.run(30 * SECOND);

      assertThat(open.offerer.remote()).isEqualTo(open.answerer.host.address);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aServerThatCannotForbidFragmentsGetsChannelDataAndNoProbes(boolean signsErrors) {
    turn.setsDontFragment = false;
    turn.signsErrors = signsErrors;
    call.connect();
    world.run(30 * SECOND);
    call.talk();

    assertThat(turn.errors).containsOnlyOnce(420);
    assertThat(turn.largestChannelData).isGreaterThan(500);
    assertThat(relayed.pathMtu().probesSent()).isZero();
  }

  @Test
  void byDefaultAllDataTakesTheChannelAndThereAreNoProbes() {
    relayed.server = IceServer.turn(MockTurnServer.TURN.toString(), "user", "pass");
    call.connect();
    world.run(30 * SECOND);
    call.talk();

    assertThat(turn.largestChannelData).isGreaterThan(500);
    assertThat(turn.largestIndication).isLessThan(500);
    assertThat(relayed.pathMtu().probesSent()).isZero();
    assertThatIllegalStateException().isThrownBy(MockTurnServer.STUN::withDontFragment);
  }

  @Test
  void aRestartAfterAMoveAllocatesAgainAndSearchesAgain() {
    relayed.host.link.mtu = 1340;
    call.connect();
    world.run(30 * SECOND);
    InetSocketAddress before = call.answerer.remote();
    call.chatter();
    relayed.host.move();
    relayed.host.link.mtu = 1400;
    call.offerAgain(relayed, true);
    call.settle();
    world.run(30 * SECOND);

    assertThat(call.answerer.remote()).isNotEqualTo(before);
    assertThat(relayed.pathMtu().pmtu()).isBetween(1397, 1400);
  }

  @Test
  void aRestartLeavesTheRelayForADirectRouteWithItsOwnOverhead() {
    try (Call open = new Call(world, CONE, CONE)) {
      open.both().forEach(side -> side.server = MockTurnServer.TURN);
      open.network.filter = TurnTest::takesTheServer;
      open.connect();
      world.run(30 * SECOND);
      SimulatedEndpoint side = open.offerer.usesRelay() ? open.offerer : open.answerer;
      int overhead = side.pathMtu().pmtu() - side.pathMtu().plpmtu();
      open.network.filter = sent -> true;
      open.offerAgain(side, true);
      open.talk();
      world.run(30 * SECOND);

      assertThat(open.both())
          .noneMatch(SimulatedEndpoint::usesRelay)
          .allMatch(each -> each.pathMtu().pmtu() > 1496);
      assertThat(side.pathMtu().pmtu() - side.pathMtu().plpmtu()).isEqualTo(overhead - 40);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aRestartDoesNotWaitForAServerThatIgnoresARefreshOfWhatItHasLost(boolean moves) {
    turn.ignoresStrayRefresh = true;
    call.connect();
    world.run(10 * SECOND);
    if (moves) {
      relayed.host.move();
    } else {
      turn.reboot();
    }
    call.offerAgain(relayed, true);
    world.run(200 * MS);

    assertThat(relayed.session.offer()).contains("typ relay", "a=end-of-candidates");
    call.talk();
  }

  @Test
  void aRestartKeepsAnAllocationThatStillWorks() {
    call.connect();
    world.run(10 * SECOND);
    InetSocketAddress before = call.answerer.remote();
    call.offerAgain(relayed, true);
    call.talk();

    assertThat(call.answerer.remote()).isEqualTo(before);
  }

  @ParameterizedTest
  @CsvSource({"true,true", "true,false", "false,true", "false,false"})
  void anAllocationThatIsLostWithoutAWordIsMadeAgainWithoutARestart(boolean moves, boolean lite) {
    try (Call open = new Call(world, SYMMETRIC, Network.Kind.PUBLIC)) {
      open.offerer.server = MockTurnServer.TURN;
      open.answerer.lite = lite;
      open.turn.ignoresStrayRefresh = true;
      open.network.filter = TurnTest::takesTheServer;
      open.connect();
      world.run(10 * SECOND);
      InetSocketAddress before = open.answerer.remote();
      if (moves) {
        open.offerer.host.move();
      } else {
        open.turn.reboot();
      }
      world.run(12 * SECOND);

      assertThat(open.answerer.remote()).isNotEqualTo(before);
      open.talk();
    }
  }

  @Test
  void freshCredentialsKeepThePermissionOfAPeerWhoseRestartFindsNoAddress() {
    relayed.renewsCredentials = true;
    call.connect();
    world.run(10 * SECOND);
    call.answerer.host.link.cutFor(8 * SECOND);
    call.offerAgain(relayed, true);
    world.run(60 * SECOND);
    call.talk();

    assertThat(call.answerer.session.answer()).doesNotContain("typ srflx");
    assertThat(turn.users()).containsExactly("user2");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRelayThatIsReplacedAfterTheRestartHasChosenItIsFollowed(boolean controlling) {
    SimulatedEndpoint side = controlling ? call.offerer : call.answerer;
    side.server = MockTurnServer.TURN;
    call.other(side).server = MockTurnServer.STUN;
    call.trickles = true;
    call.connect();
    world.run(10 * SECOND);
    CompletableFuture<List<IceServer>> slow = new CompletableFuture<>();
    side.source = () -> slow;
    call.offerAgain(side, true);
    world.run(4 * SECOND);
    world.step(() -> slow.complete(List.of(asUser("fresh", "pass"))));
    world.run(60 * SECOND);
    call.talk();

    assertThat(turn.users()).containsExactly("fresh");
  }

  @Test
  void aReleaseThatIsLostTwiceStillMakesWayForFreshCredentials() {
    relayed.renewsCredentials = true;
    call.connect();
    world.run(10 * SECOND);
    int[] toLose = {2};
    call.network.filter = sent -> sent.bytes()[0] != 0 || sent.bytes()[1] != 4 || toLose[0]-- <= 0;
    call.offerAgain(relayed, true);
    world.run(60 * SECOND);
    call.talk();

    assertThat(turn.users()).containsExactly("user2");
  }

  @Test
  void freshCredentialsThatAreRefusedLeaveTheAllocationAlone() {
    call.connect();
    world.run(10 * SECOND);
    relayed.server = asUser("fresh", "wrong");
    call.offerAgain(relayed, true);
    world.run(700 * SECOND);
    call.talk();

    assertThat(turn.users()).containsExactly("user");
    assertThat(relayed.warnings).singleElement().asString().contains("refused the username");
  }

  private static IceServer asUser(String username, String password) {
    return IceServer.turn(MockTurnServer.TURN.toString(), username, password).withDontFragment();
  }

  @Test
  void aRefusedPermissionIsNamedInTheReason() {
    turn.forbidden = peer -> true;
    call.start();
    world.run(31 * SECOND);

    assertThat(relayed.reason.message())
        .containsPattern("turn:203.0.113.1 answered with error 403 [a-z ]* 198\\.51\\.100\\.");
  }

  @ParameterizedTest
  @CsvSource({"unknown,0,did not resolve", "slow,5000,did not resolve", "unreachable,0,no route"})
  void aNameThatFailsIsLikeASilentServerAndIsLookedUpAgainAtARestart(
      String fault, int millis, String words) throws SdpException {
    Deque<CompletableFuture<List<InetSocketAddress>>> results = new ArrayDeque<>();
    results.add(
        switch (fault) {
          case "unknown" -> CompletableFuture.failedFuture(new UnknownHostException());
          case "slow" -> new CompletableFuture<>();
          default -> CompletableFuture.completedFuture(List.of());
        });
    results.add(CompletableFuture.completedFuture(List.of(MockTurnServer.ADDRESS)));
    relayed.resolver = server -> results.remove();
    CompletableFuture<String> offer = relayed.open(null).gathered();
    world.run((millis + 1) * MS);
    assertThat(offer.getNow("")).contains("typ host").doesNotContain("typ relay");
    relayed.session.acceptAnswer(call.answerer.open(offer.join()).answer());
    relayed.session.restartIce();
    world.run(SECOND);
    assertThat(relayed.session.offer()).contains("typ relay");
    world.run(30 * SECOND);

    assertThat(relayed.reason.message()).contains("turn:203.0.113.1", words);
  }

  @ParameterizedTest
  @ValueSource(strings = {"stun:silent", "turn:silent", "stun:slow", "turn:slow", "turn:twin"})
  void aServerThatSaysNothingHoldsUpOneThatWorksForASecond(String url) {
    relayed.others =
        List.of(url.startsWith("stun") ? IceServer.stun(url) : IceServer.turn(url, "user", "pass"));
    relayed.resolver =
        server ->
            switch (server.address().getHostString()) {
              case "slow" -> new CompletableFuture<>();
              case "silent" ->
                  CompletableFuture.completedFuture(List.of(Network.address("2001:db8::1", 3478)));
              default -> CompletableFuture.completedFuture(List.of(MockTurnServer.ADDRESS));
            };
    CompletableFuture<String> offer = relayed.open(null).gathered();
    world.run(1100 * MS);

    assertThat(offer.getNow("")).contains("typ srflx").containsOnlyOnce("typ relay");
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1000, 2000})
  void anAllocationWhoseAnswerWasLostIsReplaced(int lingerMillis) throws SdpException {
    turn.lingers = lingerMillis * MS;
    call.network.filter = sent -> sent.bytes()[0] != 1 || sent.bytes()[1] != 3;
    CompletableFuture<String> first = relayed.open(null).gathered();
    world.run(6 * SECOND);
    assertThat(first.getNow("")).contains("typ srflx").doesNotContain("typ relay");
    relayed.session.acceptAnswer(call.answerer.open(first.join()).answer());
    call.network.filter = sent -> true;
    relayed.session.restartIce();
    world.run(SECOND + turn.lingers);

    assertThat(relayed.session.offer()).contains("typ relay");
    assertThat(turn.allocations()).isOne();
  }

  @ParameterizedTest
  @CsvSource({
    "password,refused the username or password",
    "quota,error 486",
    "redirect,error 300",
    "silent,did not answer",
    "unsigned,did not answer"
  })
  void aServerThatFailsDelaysTheOfferFiveSecondsAtMostAndIsNamed(String fault, String words)
      throws SdpException {
    switch (fault) {
      case "password" ->
          relayed.server = IceServer.turn(MockTurnServer.TURN.toString(), "user", "wrong");
      case "quota" -> turn.refusal = 486;
      case "redirect" -> turn.refusal = 300;
      case "silent" -> turn.host.link.loss = 1;
      default -> turn.signsSuccess = false;
    }
    String offer = gather();
    assertThat(offer).contains("a=end-of-candidates").doesNotContain("typ relay");
    relayed.session.acceptAnswer(call.answerer.open(offer).answer());
    world.run(31 * SECOND);

    assertThat(relayed.reason.message()).contains("turn:203.0.113.1", words);
  }
}

package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static io.leadline.webrtc.soak.Network.Kind.PUBLIC;
import static io.leadline.webrtc.soak.Network.Kind.SYMMETRIC;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.webrtc.IceServer;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A client on virtual time that has TCP beside UDP: to a TURN server, or to its peer's port. */
class TcpTest {
  private static final IceServer UDP = MockTurnServer.TURN;
  private static final IceServer TCP = MockTurnServer.TURN_OVER_TCP;

  private final World world = new World(1, null);
  private final Call call = new Call(world, SYMMETRIC, PUBLIC);
  private final SimulatedEndpoint client = call.offerer;
  private final SimulatedEndpoint server = call.answerer;

  TcpTest() {
    server.lite = true;
  }

  @AfterEach
  void close() {
    call.close();
  }

  private String transport() {
    return client.session.stats().orElseThrow().transport();
  }

  private static CompletableFuture<List<InetSocketAddress>> resolve(IceServer named) {
    boolean silent = named.address().getHostString().equals("silent");
    return CompletableFuture.completedFuture(
        List.of(silent ? Network.address("203.0.113.99", 443) : MockTurnServer.ADDRESS));
  }

  private void restart() {
    call.offerAgain(client, true);
    call.talk();
    world.run(20 * SECOND);
    call.talk();
  }

  @Test
  void whereUdpWorksNothingIsDialedAndNothingWaits() {
    server.listenOnTcp();
    client.others = List.of(TCP, MockTurnServer.STUN);
    client.server = UDP;
    call.start();
    world.run(50 * MS);
    assertThat(client.session.offer()).containsOnlyOnce("typ relay").contains("end-of-candidates");

    world.run(5 * SECOND);
    call.talk();
    assertThat(transport()).doesNotContain("tcp", "turn");
    assertThat(client.tcp.dialed).isEmpty();
  }

  @Test
  void udpWinsThoughTcpAnswersFirst() {
    server.listenOnTcp();
    client.host.dropsUdp = true;
    call.connect();
    assertThat(transport()).contains("tcp");

    client.host.dropsUdp = false;
    world.run(3 * SECOND);
    call.talk();
    assertThat(transport()).doesNotContain("tcp");
    assertThat(client.tcp.open()).isZero();
  }

  @Test
  void pairsOverTcpTakeNoTurnFromThoseOverUdp() {
    String decoys =
        IntStream.range(0, 20)
            .mapToObj(
                i ->
                    "a=candidate:%d 1 udp 2147483000 192.0.2.%<d 5000 typ host\r\n"
                        .concat(
                            "a=candidate:9 1 tcp 2147483000 192.0.2.%<d 443 typ host tcptype passive\r\n")
                        .formatted(100 + i))
            .collect(Collectors.joining());
    call.edit = sdp -> sdp.replaceFirst("a=candidate:", decoys + "a=candidate:");
    call.start();
    world.run(100 * MS + 21 * 50 * MS);

    assertThat(client.user.opened || server.ice.checksAccepted > 0).isTrue();
    assertThat(client.tcp.dialed).hasSize(8);
    world.run(2 * SECOND);
    assertThat(client.tcp.open()).isZero();
  }

  @Test
  void withoutUdpSilentServersHoldTheOfferUpForASecond() {
    client.host.dropsUdp = true;
    client.others = List.of(MockTurnServer.STUN, UDP);
    client.server = TCP;
    CompletableFuture<String> offer = client.open(null).gathered();
    world.run(1350 * MS);

    assertThat(offer.getNow("")).containsOnlyOnce("typ relay").doesNotContain("srflx");
  }

  @Test
  void aRelayOverTcpIsKeptAliveWithoutRepeatsAndGivenBack() {
    client.host.dropsUdp = true;
    client.server = TCP;
    call.turn.host.link.delay = 400 * MS;
    call.connect();
    world.run(1300 * SECOND);
    call.talk();
    assertThat(transport()).contains("tcp+turn");
    assertThat(call.turn.errors).containsOnlyOnce(401);
    assertThat(client.pathMtu().probesSent()).isZero();

    client.user.closeSession();
    world.run(10 * SECOND);
    assertThat(client.reason.isGraceful()).isTrue();
    assertThat(call.turn.allocations()).isZero();
    assertThat(client.tcp.open()).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRestartReplacesAConnectionThatDiedWithTheNetworkAndLaterFindsUdp(boolean relayed) {
    client.host.dropsUdp = true;
    if (relayed) {
      client.server = TCP;
    } else {
      server.listenOnTcp();
    }
    call.connect();
    world.run(5 * SECOND);
    call.chatter();
    client.host.move();
    restart();
    assertThat(client.tcp.dialed).hasSize(2);
    assertThat(client.tcp.open()).isOne();

    client.host.dropsUdp = false;
    client.others = List.of(UDP);
    restart();
    assertThat(transport()).doesNotContain("tcp");
    assertThat(client.tcp.open()).isZero();
  }

  @Test
  void aConnectionToThePeerThatIsResetIsMadeAgainWithoutARestart() {
    client.host.dropsUdp = true;
    server.listenOnTcp();
    call.connect();
    world.run(5 * SECOND);
    call.chatter();
    long start = world.now();
    world.step(client.tcp::reset);
    call.settle();

    assertThat(client.tcp.dialed).hasSize(2);
    assertThat(world.now() - start).isLessThan(5 * SECOND);
  }

  @ParameterizedTest
  @CsvSource({"true, 0", "false, 0", "true, 12"})
  void aConnectionToTheRelayThatIsResetIsMadeAgainWithoutARestart(boolean lite, int outage) {
    server.lite = lite;
    client.host.dropsUdp = true;
    client.server = TCP;
    call.connect();
    for (int resets = 1; resets <= 3; resets++) {
      world.run(5 * SECOND);
      InetSocketAddress before = server.remote();
      call.chatter();
      long start = world.now();
      world.step(client.tcp::reset);
      call.turn.host.link.cutFor(outage * SECOND);
      call.talk();
      assertThat(world.now() - start).isLessThan((outage + 10) * SECOND);
      assertThat(server.remote()).isNotEqualTo(before);
      assertThat(client.tcp.open()).isOne();
    }
    world.run(1300 * SECOND);
    call.talk();
    client.user.closeSession();
    world.run(10 * SECOND);
    assertThat(client.reason.isGraceful()).isTrue();
    assertThat(call.turn.allocations() + client.tcp.open()).isZero();
  }

  @Test
  void aRelayThatARestartCouldNotReplaceIsDialedAgainWithTheFreshCredentials() {
    client.host.dropsUdp = true;
    client.server = TCP;
    client.renewsCredentials = true;
    call.connect();
    world.run(5 * SECOND);
    call.turn.refusal = 486;
    restart();
    assertThat(call.turn.users()).containsExactly("user1");

    call.turn.refusal = 0;
    world.step(client.tcp::reset);
    world.run(60 * SECOND);
    call.talk();
    assertThat(call.turn.users()).containsExactly("user2");
  }

  @Test
  void aRestartOfThePeersMovesToTheNewRelayThoughTheOldAnswersFirst() {
    client.host.dropsUdp = true;
    client.server = TCP;
    client.renewsCredentials = true;
    call.trickles = true;
    call.connect();
    world.run(5 * SECOND);
    call.offerAgain(server, true);
    world.run(20 * SECOND);
    call.talk();

    assertThat(call.turn.users()).containsExactly("user2");
  }

  @Test
  void anAllocationThatIsLostOnALiveConnectionIsMadeAgainOnIt() {
    client.host.dropsUdp = true;
    client.server = TCP;
    call.connect();
    world.run(5 * SECOND);
    call.turn.reboot();
    world.run(60 * SECOND);
    call.talk();

    assertThat(client.tcp.dialed).hasSize(1);
  }

  @Test
  void aRelayThatRefusesTheNewConnectionIsAskedOnceAndARestartStillHelps() {
    client.host.dropsUdp = true;
    client.server = TCP;
    call.connect();
    world.run(5 * SECOND);
    call.turn.refusal = 403;
    world.step(client.tcp::reset);
    world.run(10 * SECOND);
    assertThat(client.tcp.dialed).hasSize(2);
    assertThat(client.tcp.open()).isZero();
    assertThat(client.warnings).endsWith(TCP + " answered with error 403");

    call.turn.refusal = 0;
    restart();
  }

  @ParameterizedTest
  @CsvSource({"true, 50", "false, 2100"})
  void silentServersOfAProvidersListHoldLittleUpOnceUdpAnswers(boolean udpRelays, int millis) {
    client.others =
        IceServer.listOf(List.of("turn:silent?transport=tcp", "turns:silent:443"), "user", "pass");
    client.server = udpRelays ? UDP : MockTurnServer.STUN;
    client.resolver = TcpTest::resolve;
    CompletableFuture<String> offer = client.open(null).gathered();
    world.run(millis * MS);
    assertThat(offer.getNow("")).contains("typ srflx", "end-of-candidates");

    world.run(10 * SECOND);
    assertThat(client.tcp.open()).isZero();
    assertThat(client.warnings).hasSize(udpRelays ? 0 : 2);
  }

  @Test
  void aRelayThatComesTooLateForTheOfferStillCarriesTheSession() {
    call.network.filter = TurnTest::takesTheServer;
    // The silent one gives UDP its head start.
    client.others = List.of(MockTurnServer.STUN, IceServer.turn("turn:silent", "user", "pass"));
    client.server = TCP;
    client.resolver = TcpTest::resolve;
    call.start();
    while (!client.session.offer().contains("srflx")) {
      world.run(MS);
    }
    call.turn.host.link.cutFor(3 * SECOND);
    world.run(15 * SECOND);

    assertThat(client.session.offer()).doesNotContain("typ relay");
    assertThat(transport()).contains("tcp+turn");
    call.talk();
  }

  @Test
  void aPeerCannotHaveAWellKnownPortDialed() {
    client.host.dropsUdp = true;
    server.listenOnTcp();
    call.edit = sdp -> sdp.replaceAll("\\d+ typ host tcptype", "25 typ host tcptype");
    call.start();
    world.run(5 * SECOND);

    assertThat(client.tcp.dialed).isEmpty();
  }

  @Test
  void aServerThatResetsTheConnectionIsNamedInTheReason() {
    client.host.dropsUdp = true;
    client.server = TCP;
    call.start();
    world.run(5 * MS);
    world.step(client.tcp::reset);
    world.run(31 * SECOND);

    assertThat(client.reason.message()).contains("the connection to " + TCP + " failed: reset");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachRestartAllocatesWithFreshCredentialsAndGivesTheOldBack(boolean overTcp) {
    call.network.filter = TurnTest::takesTheServer;
    call.turn.lingers = SECOND;
    client.server = overTcp ? TCP : UDP;
    client.renewsCredentials = true;
    call.connect();
    for (int round = 2; round <= 4; round++) {
      restart();
      assertThat(call.turn.users()).containsExactly("user" + round);
    }
  }

  @Test
  void aRestartInAnOutageKeepsTheAllocationThatItCannotReplace() {
    call.network.filter = TurnTest::takesTheServer;
    client.server = UDP;
    client.renewsCredentials = true;
    call.connect();
    world.run(5 * SECOND);
    client.host.link.cutFor(10 * SECOND);
    restart();
    assertThat(call.turn.users()).containsExactly("user1");

    restart();
    assertThat(call.turn.users()).containsExactly("user3");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theLastListServesIfTheNextFailsOrIsLate(boolean late) {
    call.network.filter = TurnTest::takesTheServer;
    client.server = UDP;
    call.connect();
    client.source =
        () -> late ? new CompletableFuture<>() : CompletableFuture.failedFuture(new Exception());
    restart();

    assertThat(client.session.offer()).contains("typ relay", "end-of-candidates");
  }
}

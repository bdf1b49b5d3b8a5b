package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import io.leadline.testing.Relay;
import java.io.IOException;
import java.net.DatagramSocket;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ProbeCommandTest extends CommandFixture {
  static final List<String> KEYS =
      List.of(
          "pmtu",
          "plpmtu",
          "mps",
          "state",
          "probes_sent",
          "ptb_accepted",
          "ptb_rejected",
          "black_holes",
          "search_ms",
          "rtt_ms",
          "transport");

  private int port;

  @BeforeEach
  void startServer() throws IOException {
    port = serve((association, message) -> {});
  }

  private Relay relay(int mtu) throws IOException {
    Relay relay = new Relay(loopback(port));
    relay.toServer = packet -> packet.length + 28 > mtu ? List.of() : List.of(packet);
    relay.toClient = relay.toServer;
    return relay;
  }

  @ParameterizedTest
  @CsvSource({"1403, 1400, SEARCH_COMPLETE", "1000, 1000, ERROR"})
  void findsTheMtuOfARelay(int mtu, int expected, String state) throws IOException {
    assumeSearchIsPossible();
    try (Relay relay = relay(mtu)) {
      Run probe = client("probe", relay.address().getPort(), "--json").start();
      JsonObject json = probe.json();
      assertThat(json.keySet()).containsAll(KEYS);
      assertThat(json.get("pmtu").getAsInt()).isEqualTo(expected);
      assertThat(json.get("plpmtu").getAsInt()).isEqualTo(expected - 28);
      assertThat(json.get("state").getAsString()).isEqualTo(state);
      assertThat(json.get("search_ms").getAsDouble()).isGreaterThanOrEqualTo(1000);
      assertThat(probe.stderr()).contains(expected + "  answered", (expected + 4) + "  no answer");
    }
  }

  @ParameterizedTest
  @CsvSource({"'', 9216", "--max-pmtu 1400, 1400"})
  void saysWhenItStoppedAtTheCeiling(String options, int ceiling) throws IOException {
    assumeSearchIsPossible();
    assertThat(client("probe", port, options).start().exits(0).stdout())
        .startsWith("Path MTU to 127.0.0.1:" + port + ": " + ceiling + " bytes (the ceiling");
  }

  @Test
  @EnabledForJreRange(max = JRE.JAVA_18)
  void failsWhereProbesCouldBeFragmented() {
    Run probe = client("probe", port, "--nio --json").start();
    assertThat(probe.failure()).contains("no search is possible", "Java 19");
    assertThat(probe.stdout()).isEmpty();
  }

  @Test
  void failsWhenNoProbeIsEverAnswered() throws IOException {
    assumeSearchIsPossible();
    try (Relay relay = relay(575)) {
      assertThat(client("probe", relay.address().getPort(), "").start().failure())
          .contains("no probe of any size was answered");
    }
  }

  @Test
  void aQuicServerThatNeverAnswersIsNamedAndTheSearchCanBeInterrupted() throws IOException {
    assumeSearchIsPossible();
    try (DatagramSocket silent = new DatagramSocket(0, LOOPBACK)) {
      Run patient = client("probe", silent.getLocalPort(), "--quic --connect-timeout 600").start();
      Run probe =
          client("probe", silent.getLocalPort(), "--quic --json --connect-timeout 0.2").start();

      assertThat(probe.failure())
          .contains("127.0.0.1:" + silent.getLocalPort(), "no answer", "below 1200");
      assertThat(probe.stdout()).isEmpty();
      patient.interrupt.raise();
      assertThat(patient.failure()).contains("interrupted");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"127.0.0.1 --dtls", "127.0.0.1 --port 7", "127.0.0.1 --nio", "https://127.0.0.1/"})
  void whatDoesNotApplyToQuicIsRefused(String arguments) {
    assertThat(command("probe --quic --udp-port 9 " + arguments).start().exits(2).stderr())
        .contains("--quic");
  }

  @ParameterizedTest
  @CsvSource({
    "--tcp, --tcp needs --port",
    "--icmp --tcp --port 9, --tcp does not apply to --icmp",
    "--tcp --quic --port 9, --quic does not apply to --tcp",
    "--icmp --port 9, --port does not apply to --icmp",
    "--tcp --port 9 --udp-port 9, --udp-port does not apply to --tcp",
    "--icmp --dtls, --dtls does not apply to --icmp"
  })
  void whatDoesNotApplyToIcmpOrTcpIsRefused(String options, String message) {
    assertThat(command("probe 127.0.0.1 " + options).start().exits(2).stderr()).contains(message);
  }
}

package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import io.leadline.sctp.Association;
import java.io.IOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.assertj.core.data.Percentage;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PerfCommandTest extends CommandFixture {
  @ParameterizedTest
  @ValueSource(ints = {1, 16_384, 2_000_000})
  void reportsWhatTheServerReceived(int size) throws IOException {
    AtomicLong received = new AtomicLong();
    int port = serve((association, message) -> received.addAndGet(message.size()));

    JsonObject json = client("perf", port, "--seconds 0.2 --json --size " + size).start().json();

    assertThat(json.keySet()).containsAll(ProbeCommandTest.KEYS).contains("retransmissions");
    long bytes = json.get("bytes").getAsLong();
    double seconds = json.get("seconds").getAsDouble();
    assertThat(bytes).isPositive().isEqualTo(received.get());
    assertThat(json.get("messages").getAsLong() * size).isEqualTo(bytes);
    assertThat(seconds).isGreaterThanOrEqualTo(0.2);
    assertThat(json.get("bytes_per_second").getAsDouble())
        .isCloseTo(bytes / seconds, Percentage.withPercentage(0.1));
  }

  @ParameterizedTest
  @ValueSource(strings = {"--echo", "--discard"})
  void runsAgainstEitherKindOfListener(String mode) {
    Run server = listen("--once " + mode).start();
    Run perf = client("perf", server.port(), "--seconds 0.2").start().exits(0);
    assertThat(perf.stdout()).contains("Mbit/s", "acknowledged in");
    assertThat(server.exits(0).stdout()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"cubic", "bbr", "rfc-9260"})
  void runsUnderEachCongestionControl(String name) {
    int port = listen("--once --echo --congestion " + name).start().port();

    JsonObject json =
        client("perf", port, "--seconds 0.1 --json --congestion " + name).start().json();

    assertThat(json.get("bytes").getAsLong()).isPositive();
    assertThat(client("perf", port, "--congestion no-" + name).start().exits(2).stderr())
        .contains(name);
  }

  @Test
  void severalAssociationsAllCarryData() throws IOException {
    Map<Association, Long> received = new ConcurrentHashMap<>();
    int port =
        serve(
            (association, message) ->
                received.merge(association, (long) message.size(), Long::sum));

    JsonObject json =
        client("perf", port, "--seconds 0.2 --json --size 100 --sessions 100").start().json();

    assertThat(received).hasSize(100);
    assertThat(json.get("sessions").getAsInt()).isEqualTo(100);
    assertThat(json.get("connect_seconds").getAsDouble()).isPositive();
    assertThat(json.get("bytes").getAsLong())
        .isEqualTo(received.values().stream().mapToLong(Long::longValue).sum());
  }

  @Test
  void showsProgressAndStillReportsWhenInterrupted() {
    Run server = listen("--once --discard").start();
    Run perf = client("perf", server.port(), "--seconds 600 --json").start();
    perf.awaitStderr("B/s").interrupt.raise();
    assertThat(perf.json().get("seconds").getAsDouble()).isBetween(1.0, 600.0);
    assertThat(perf.stderr()).doesNotContain("\033");
    server.exits(0);
  }

  @Test
  void failsIfThePeerLeavesEarly() throws IOException {
    int port = serve((association, message) -> association.abort("enough"));
    Run perf = client("perf", port, "--json").start();
    assertThat(perf.failure()).contains("enough");
    assertThat(perf.stdout()).isEmpty();
  }
}

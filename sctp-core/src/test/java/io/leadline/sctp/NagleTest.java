package io.leadline.sctp;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.sim.Delivery;
import io.leadline.sctp.sim.Simulation;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Without {@code setNoDelay}, small messages wait while data is in flight (RFC 6458, 8.1.5). */
class NagleTest {
  private final Simulation sim = new Simulation(1);

  @BeforeEach
  void connect() {
    sim.options(options -> options.heartbeatInterval(Duration.ZERO).receiveWindow(65_536)).settle();
    sim.client.act(association -> association.setNoDelay(false));
  }

  @Test
  void smallMessagesWaitForTheSack() {
    assertThatOnlyTheFirstOfThreeLeaves();

    sim.deliver(SECOND);
    Delivery.assertComplete(sim.client, sim.server);
  }

  @Test
  void theyWaitTooWhileTheTimerIsBackedOff() {
    Duration rto = sim.client.stats().rto();
    sim.forward.cutFor(3 * SECOND);
    sim.client.send(0, 10);
    sim.deliver(20 * SECOND);
    sim.run(SECOND);
    assertThat(sim.client.stats().rto()).isGreaterThan(rto);

    assertThatOnlyTheFirstOfThreeLeaves();
  }

  @Test
  void theyWaitTooWhileThePeersWindowIsNearlyClosed() {
    sim.server.act(Association::pauseReceiving);
    sim.client.send(0, 65_536 - 400);
    sim.run(2 * SECOND);
    assertThat(sim.client.stats().peerWindow()).isEqualTo(400);

    assertThatOnlyTheFirstOfThreeLeaves();
  }

  @Test
  void setNoDelayReleasesThem() {
    assertThatOnlyTheFirstOfThreeLeaves();

    sim.client.act(association -> association.setNoDelay(true));
    assertThat(sim.client.buffered()).isZero();
  }

  private void assertThatOnlyTheFirstOfThreeLeaves() {
    for (int i = 0; i < 3; i++) {
      sim.client.send(0, 10);
      sim.run(MS);
    }
    assertThat(sim.client.buffered()).isEqualTo(20);
  }
}

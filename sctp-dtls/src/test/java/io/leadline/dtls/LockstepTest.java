package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import java.io.ByteArrayInputStream;
import java.util.concurrent.TimeUnit;
import org.bouncycastle.tls.NamedGroup;
import org.bouncycastle.tls.ServerHello;
import org.bouncycastle.tls.TlsExtensionsUtils;
import org.bouncycastle.tls.TlsUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LockstepTest extends Fixture {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachTurnSendsAWholeFlight(boolean dtls13) {
    LockstepEnd client = new LockstepEnd(options(CLIENT, SERVER).dtls13(dtls13));
    LockstepEnd server = new LockstepEnd(options(SERVER, CLIENT));
    client.connection.start(true, null, 0);
    server.connection.start(false, null, 0);

    for (int roundTrip = 0; roundTrip < 2; roundTrip++) {
      assertThat(client.deliverTo(server)).isPositive();
      assertThat(server.deliverTo(client)).isPositive();
    }

    assertThat(client.deliverTo(server)).isZero();
    assertThat(client.connection.isEstablished()).isTrue();
    assertThat(server.connection.isEstablished()).isTrue();
    assertThat(client.wakers).containsExactly(Thread.currentThread());
    assertThat(server.wakers).containsExactly(Thread.currentThread());
  }

  @Test
  void aLimitedPathGetsASmallHello() {
    LockstepEnd client = new LockstepEnd(options(CLIENT, SERVER));
    client.limited = true;
    client.connection.start(true, null, 0);
    client.connection.advance(0);
    assertThat(client.sent)
        .singleElement()
        .satisfies(hello -> assertThat(hello.length).isLessThan(260));
    client.connection.discard();
  }

  @Test
  void twoOfOursAgreeOnTheHybridAtOnce() throws Exception {
    LockstepEnd client = new LockstepEnd(options(CLIENT, SERVER));
    LockstepEnd server = new LockstepEnd(options(SERVER, CLIENT));
    client.connection.start(true, null, 0);
    server.connection.start(false, null, 0);
    assertThat(client.deliverTo(server)).isEqualTo(2);
    server.connection.advance(0);

    byte[] answer = server.sent.element();
    ServerHello hello =
        ServerHello.parse(new ByteArrayInputStream(answer, 25, TlsUtils.readUint24(answer, 14)));
    assertThat(TlsExtensionsUtils.getKeyShareServerHello(hello.getExtensions()).getNamedGroup())
        .isEqualTo(NamedGroup.X25519MLKEM768);
    client.connection.discard();
    server.connection.discard();
  }

  @Test
  void onlyTheGivenTimeCounts() throws Exception {
    LockstepEnd client = new LockstepEnd(options(CLIENT, SERVER));
    client.connection.start(true, null, 0);
    client.connection.advance(0);
    client.sent.clear();

    Thread.sleep(400);
    client.connection.advance(client.connection.deadline() - 1);
    assertThat(client.sent).isEmpty();
    client.connection.advance(client.connection.deadline());
    assertThat(client.sent).isNotEmpty();
    client.connection.advance(TimeUnit.SECONDS.toNanos(30));
    assertThat(client.closed.kind()).isEqualTo(CloseReason.Kind.CONNECT_TIMEOUT);
  }
}

package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The stateless cookie of DTLS 1.3, with a real client's hellos. */
class RetryCookieTest extends Fixture implements CookieGate.Outcome {
  private static final InetSocketAddress SENDER = new InetSocketAddress(LOOPBACK, 1000);
  private static final long MINUTE = TimeUnit.MINUTES.toNanos(1);

  private final CookieGate gate = new CookieGate(true);
  private final LockstepEnd client = new LockstepEnd(options(CLIENT, SERVER));
  private List<byte[]> first;
  private List<byte[]> second;
  private byte[] reply;
  private VerifiedHello verified;

  @BeforeEach
  void exchangeTheCookie() {
    client.connection.start(true, null, 0);
    client.connection.advance(0);
    first = helloOf(client);
    receive(SENDER, first, 0);
    client.receive(reply);
    client.connection.advance(0);
    second = helloOf(client);
  }

  @AfterEach
  void freeTheThread() {
    client.connection.discard();
  }

  @Test
  void onlyTheAddressThatGotTheCookiePasses() {
    assertThat(verified).isNull();
    assertThat(reply.length).isLessThan(first.get(0).length);

    receive(new InetSocketAddress(LOOPBACK, 1001), second, 0);
    assertThat(verified).isNull();
    assertThat(reply).as("illegal_parameter").startsWith(21).endsWith(2, 47);

    receive(SENDER, second, 0);
    LockstepEnd server = new LockstepEnd(options(SERVER, CLIENT));
    server.connection.start(false, verified, 0);
    server.deliverTo(client);
    client.deliverTo(server);
    server.deliverTo(client);
    assertThat(server.connection.version()).isEqualTo("dtls1.3");
  }

  @Test
  void aCookieOutlivesOneKeyButNotTwo() {
    receive(SENDER, second, MINUTE);
    assertThat(verified).isNotNull();
    verified = null;
    receive(SENDER, second, 2 * MINUTE);
    assertThat(verified).isNull();
  }

  @Test
  void damagedFirstHellosNeverPassOrAmplify() {
    for (int part = 0; part < first.size(); part++) {
      for (int at = 0; at < first.get(part).length; at++) {
        for (int value : new int[] {0, 1, 0x7F, 0xFF}) {
          List<byte[]> bad = first.stream().map(byte[]::clone).toList();
          bad.get(part)[at] = (byte) value;
          receive(SENDER, bad, 0);
          assertThat(reply.length).isLessThanOrEqualTo(bad.get(part).length);
        }
      }
    }
    assertThat(verified).isNull();
  }

  /** A cookie holds the hash of the hello, so the same cookie shows that it is the same hello. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aStrayFragmentIsNotJoinedToTheSendersNextHello(boolean wasWhole) {
    byte[] expected = reply;
    LockstepEnd earlier = new LockstepEnd(options(CLIENT, SERVER));
    earlier.connection.start(true, null, 0);
    earlier.connection.advance(0);
    List<byte[]> old = helloOf(earlier);
    earlier.connection.discard();
    if (wasWhole) {
      receive(SENDER, old, 0);
    }
    receive(SENDER, old.subList(1, 2), 0);

    receive(SENDER, first, wasWhole ? 0 : MINUTE / 2);
    assertThat(reply).isEqualTo(expected);
  }

  private static List<byte[]> helloOf(LockstepEnd end) {
    List<byte[]> fragments = List.copyOf(end.sent);
    end.sent.clear();
    return fragments;
  }

  private void receive(InetSocketAddress sender, List<byte[]> hello, long now) {
    hello.forEach(fragment -> gate.receive(sender, ByteBuffer.wrap(fragment), now, this));
  }

  @Override
  public void reply(ByteBuffer datagram) {
    reply = new byte[datagram.remaining()];
    datagram.get(reply);
  }

  @Override
  public void onVerified(VerifiedHello hello) {
    verified = hello;
  }

  @Override
  public void onDropped() {}
}

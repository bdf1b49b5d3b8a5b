package io.leadline.dtls.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class CookieGateTest implements CookieGate.Outcome {
  private static final InetSocketAddress SENDER = from(1000);

  private final CookieGate gate = new CookieGate(true);
  private byte[] cookie = new byte[0];
  private int replies;
  private int replyLength;
  private int verified;
  private int dropped;

  @Test
  void onlyTheAddressThatGotTheCookiePasses() {
    ByteBuffer first = hello();
    gate.receive(SENDER, first, 0, this);
    assertThat(verified).isZero();
    assertThat(replyLength).isPositive().isLessThan(first.remaining());

    ByteBuffer second = hello();
    gate.receive(from(1001), second, 0, this);
    assertThat(verified).isZero();
    gate.receive(SENDER, second, 0, this);
    assertThat(verified).isOne();
  }

  @Test
  void aCookieOutlivesOneKeyButNotTwo() {
    gate.receive(SENDER, hello(), 0, this);
    ByteBuffer second = hello();
    gate.receive(SENDER, second, CookieGate.KEY_LIFETIME, this);
    assertThat(verified).isOne();
    gate.receive(SENDER, second, 2 * CookieGate.KEY_LIFETIME, this);
    assertThat(verified).isOne();
  }

  @Test
  void damagedHellosAreAnsweredOrDroppedAndNeverPass() {
    byte[] good = hello().array();
    for (int at = 0; at < good.length; at++) {
      for (int value : new int[] {0, 1, 0x7F, 0xFF}) {
        byte[] bad = good.clone();
        bad[at] = (byte) value;
        gate.receive(SENDER, ByteBuffer.wrap(bad), 0, this);
      }
      gate.receive(SENDER, ByteBuffer.wrap(good, 0, at), 0, this);
    }
    assertThat(verified).isZero();
    assertThat(replies).isPositive();
    assertThat(dropped).isGreaterThan(good.length);
  }

  @Test
  void unfinishedHellosKeepBoundedState() {
    HelloAssembler assembler = new HelloAssembler();
    ByteBuffer fragment = hello().putShort(15, (short) HelloAssembler.MAX_LENGTH);
    for (int port = 1; port < 5000; port++) {
      assertThat(assembler.add(from(port), fragment, 0)).isNull();
    }
    assertThat(assembler.size()).isEqualTo(HelloAssembler.MAX_PARTIAL);
    assertThat(HelloAssembler.isValid(fragment)).isTrue();
    assertThat(
            HelloAssembler.isValid(fragment.putShort(15, (short) (HelloAssembler.MAX_LENGTH + 1))))
        .isFalse();
  }

  @Override
  public void reply(ByteBuffer datagram) {
    replies++;
    replyLength = datagram.remaining();
    cookie = new byte[datagram.get(27)];
    datagram.get(28, cookie);
  }

  @Override
  public void onVerified(VerifiedHello hello) {
    verified++;
  }

  @Override
  public void onDropped() {
    dropped++;
  }

  /** The shortest ClientHello there is, with the latest cookie. */
  private ByteBuffer hello() {
    short length = (short) (42 + cookie.length);
    return ByteBuffer.allocate(25 + length)
        .put((byte) 22)
        .putShort((short) 0xFEFD)
        .putLong(0)
        .putShort((short) (12 + length))
        .putInt(1 << 24 | length)
        .putInt(0)
        .putInt(length)
        .putShort((short) 0xFEFD)
        .put(new byte[33])
        .put((byte) cookie.length)
        .put(cookie)
        .put(HexFormat.of().parseHex("0002c02b0100"))
        .flip();
  }

  private static InetSocketAddress from(int port) {
    return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
  }
}

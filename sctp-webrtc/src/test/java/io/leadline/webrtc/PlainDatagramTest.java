package io.leadline.webrtc;

import static io.leadline.webrtc.TestPeer.LOOPBACK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.webrtc.internal.ice.DatagramForms;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Another protocol on a server's port. */
class PlainDatagramTest extends ServerFixture {
  private static final String SIXTEEN = "00112233445566778899aabbccddeeff";

  private final List<PlainDatagram> got = new CopyOnWriteArrayList<>();

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "RakNet's ping, plain, 01 00000000000a1b2c 00ffff00fefefefefdfdfdfd12345678 1122334455667788",
    "a RakNet reply in the range of DTLS, plain, 1c 00000000000a1b2c " + SIXTEEN,
    "text that begins with a digit, plain, 31323334 " + SIXTEEN,
    "text that begins with a slash, plain, 2f737461747573 " + SIXTEEN,
    "a cookie with another length, plain, 0001 0004 2112a442 000000000000000000000000",
    "a record that is cut short, plain, 17 fefd 0001 000000000001 0011 " + SIXTEEN,
    "a record with bytes after it, plain, 17 fefd 0001 000000000001 000f " + SIXTEEN,
    "a request with no credentials, stun, 0001 0000 2112a442 000000000000000000000000",
    "a record of DTLS 1.2, dtls, 17 fefd 0001 000000000001 0010 " + SIXTEEN,
    "a hello and a record of DTLS 1.3, dtls, 16 feff 0000 000000000000 0001 01 2e 0000 0010 "
        + SIXTEEN,
    "a record with a short sequence number, dtls, 27 01 0010 " + SIXTEEN,
    "a record with no length, in a session, 2b 0001 " + SIXTEEN
  })
  void aDatagramIsSortedByItsWholeForm(String what, String expected, String hex) {
    ByteBuffer datagram =
        ByteBuffer.wrap(HexFormat.of().parseHex("ff" + hex.replace(" ", ""))).position(1);
    assertThat(DatagramForms.isStun(datagram)).isEqualTo(expected.equals("stun"));
    assertThat(DatagramForms.isDtls(datagram, false)).isEqualTo(expected.equals("dtls"));
    assertThat(DatagramForms.isDtls(datagram, true))
        .isEqualTo(expected.matches("dtls|in a session"));
  }

  @ParameterizedTest
  @CsvSource({"1, true", "3, true", "1, false"})
  void everyFirstByteIsAnsweredFromThePortWhileASessionEchoes(int loops, boolean nativeSocket)
      throws Exception {
    options.loops(loops).nativeSocket(nativeSocket);
    start();
    server.onPlainDatagram(
        datagram -> got.add(datagram.reply(datagram.payload()) ? datagram : null));
    WebRtcSession client = connect();
    DatagramSocket game = game(server.localAddress());
    for (int first = 0; first < 256; first++) {
      byte[] bytes = new byte[first == 255 ? 9000 : first + 1];
      new SplittableRandom(first).nextBytes(bytes);
      bytes[0] = (byte) first;
      game.send(new DatagramPacket(bytes, bytes.length));
      assertThat(receive(game)).isEqualTo(bytes);
    }
    assertEchoes(client, "hello");
    client.close().get();

    assertThat(got)
        .hasSize(256)
        .allMatch(each -> each.sender().equals(game.getLocalSocketAddress()));
    assertThat(got.get(0).payload()).as("it may be kept").isEqualTo(ByteBuffer.allocate(1));
  }

  @Test
  void repliesOfOneBatchKeepTheirSizesEvenIfEmpty() throws Exception {
    start();
    List<Integer> sizes = List.of(100, 100, 0, 0, 100, 50, 0, 3000, 3000);
    server.onPlainDatagram(
        datagram -> sizes.forEach(size -> datagram.reply(ByteBuffer.allocate(size))));
    DatagramSocket game = own(new DatagramSocket(0, LOOPBACK));
    game.setSoTimeout(10_000);
    game.send(new DatagramPacket(new byte[0], 0, server.localAddress()));
    for (int size : sizes) {
      assertThat(receive(game)).hasSize(size);
    }
  }

  @Test
  void aReplyLeavesFromTheAddressThatWasAsked() throws Exception {
    options.bindAddress(null);
    start();
    assumeTrue(server.stats().transport().startsWith("linux"));
    server.onPlainDatagram(got::add);
    DatagramSocket game = game(new InetSocketAddress("127.0.0.2", server.localAddress().getPort()));
    game.send(new DatagramPacket(new byte[] {1}, 1));
    await(() -> !got.isEmpty());
    assertThat(got.get(0).reply(ByteBuffer.wrap(new byte[] {2}))).isTrue();
    assertThat(receive(game)).containsExactly(2);
  }

  @Test
  void withoutAHandlerTheyAreCountedAndOneThatThrowsHearsTheNext() throws Exception {
    start();
    DatagramSocket game = game(server.localAddress());
    game.send(new DatagramPacket(new byte[] {1}, 1));
    await(() -> server.stats().packetsDropped() == 1);

    server.onPlainDatagram(
        datagram -> {
          got.add(datagram);
          throw new IllegalStateException("the test's own");
        });
    game.send(new DatagramPacket(new byte[] {2}, 1));
    game.send(new DatagramPacket(new byte[] {3}, 1));
    await(() -> got.size() == 2);
  }

  @Test
  void theServerSendsUnaskedWithinItsLimitsUntilItCloses() throws Exception {
    start();
    DatagramSocket game = game(server.localAddress());
    InetSocketAddress to = (InetSocketAddress) game.getLocalSocketAddress();
    ByteBuffer payload = ByteBuffer.wrap(new byte[] {1, 2, 3}).position(1);
    assertThat(server.sendDatagram(payload, to)).isTrue();
    assertThat(receive(game)).containsExactly(2, 3);
    assertThat(payload.position()).isOne();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> server.sendDatagram(ByteBuffer.allocate(65_508), to));

    CompletableFuture<Integer> accepted = new CompletableFuture<>();
    server.onPlainDatagram(
        datagram -> {
          int count = 0;
          while (count < 1000 && datagram.reply(ByteBuffer.allocate(60_000))) {
            count++;
          }
          accepted.complete(count);
        });
    game.send(new DatagramPacket(new byte[1], 1));
    assertThat(accepted.get()).isBetween(2, (4 << 20) / 60_000);

    server.close();
    assertThat(server.sendDatagram(payload, to)).isFalse();
  }

  /** It is connected, so it takes only what comes from that address and port. */
  private DatagramSocket game(InetSocketAddress server) throws IOException {
    DatagramSocket socket = own(new DatagramSocket(0, LOOPBACK));
    socket.connect(server);
    socket.setSoTimeout(10_000);
    return socket;
  }

  private static byte[] receive(DatagramSocket socket) throws IOException {
    DatagramPacket packet = new DatagramPacket(new byte[65_535], 65_535);
    socket.receive(packet);
    return Arrays.copyOf(packet.getData(), packet.getLength());
  }
}

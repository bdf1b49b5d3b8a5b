package io.leadline.interop;

import static io.leadline.interop.rig.Usrsctp.UDP_PORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Capture;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** tshark's verdict on the packets that Leadline puts on the wire. */
class WireFormatTest {
  /** The chunk types that these tests expect (RFC 9260, section 3.2, and RFC 4820). */
  private enum Chunk {
    DATA(0),
    INIT(1),
    INIT_ACK(2),
    SACK(3),
    HEARTBEAT(4),
    ABORT(6),
    SHUTDOWN(7),
    SHUTDOWN_ACK(8),
    COOKIE_ECHO(10),
    COOKIE_ACK(11),
    SHUTDOWN_COMPLETE(14),
    PAD(0x84);

    final int type;

    Chunk(int type) {
      this.type = type;
    }
  }

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void aClientsPacketsAreWellFormed(Family family) throws IOException {
    RoutedPath path = rig.path(1500);
    Usrsctp.listen(path.server(), family, UDP_PORT, "echo");
    Capture capture = Capture.start(path);
    byte[] payload = Payloads.of(100_003, 1);

    Child client = path.client().leadline("connect", path.server().address(family), "--size", 4999);
    client.write(payload);
    client.await("the echo", () -> client.stdout().length() == payload.length);
    client.endInput();

    assertThat(client.awaitSuccess().stdoutFile()).hasBinaryContent(payload);
    assertWellFormed(
        capture.stop(),
        "udp.dstport == " + UDP_PORT,
        Chunk.INIT,
        Chunk.COOKIE_ECHO,
        Chunk.DATA,
        Chunk.SACK,
        Chunk.HEARTBEAT,
        Chunk.PAD,
        Chunk.SHUTDOWN,
        Chunk.SHUTDOWN_COMPLETE);
  }

  @ParameterizedTest
  @EnumSource
  void aServersPacketsAreWellFormed(Family family) throws IOException {
    RoutedPath path = rig.path(1500);
    Capture capture = Capture.start(path);
    // The capture is on the path's client host, so here the two hosts swap roles.
    Child server = path.client().leadline("listen", "--echo", "--once");
    server.await("its socket", () -> server.stderr().contains("Listening"));

    Usrsctp refused =
        Usrsctp.connect(path.server(), path.client(), family, UDP_PORT, "sink --port 9");
    assertThat(refused.awaitFailure()).contains("Connection refused");
    Usrsctp client =
        Usrsctp.connect(
            path.server(), path.client(), family, UDP_PORT, "verify --count 40 --end shutdown");

    assertThat(client.awaitEnding()).isEqualTo("shutdown");
    server.awaitSuccess();
    assertWellFormed(
        capture.stop(),
        "udp.srcport == " + UDP_PORT,
        Chunk.ABORT,
        Chunk.INIT_ACK,
        Chunk.COOKIE_ACK,
        Chunk.DATA,
        Chunk.SACK,
        Chunk.HEARTBEAT,
        Chunk.PAD,
        Chunk.SHUTDOWN_ACK);
  }

  private static void assertWellFormed(Capture capture, String fromLeadline, Chunk... expected)
      throws IOException {
    assertThat(capture.values(Capture.FAULTY, "frame.number")).as("faulty frames").isEmpty();
    List<String> types =
        capture.values(fromLeadline + " && sctp.checksum.status == 1", "sctp.chunk_type");
    assertThat(Stream.of(Chunk.values()).filter(chunk -> types.contains("" + chunk.type)))
        .contains(expected);
  }
}

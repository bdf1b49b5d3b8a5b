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
import java.util.Arrays;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Transfers to usrsctp on the path where its own sender stalls ({@link UsrsctpBaselineTest}). The
 * routers drop fragments too, so nothing but the right packet size gets data across.
 */
class NarrowPathTest {
  private static final byte[] PAYLOAD = Payloads.of(2 << 20, 1);

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void aTransferCompletes(Family family) throws IOException {
    RoutedPath path = silentPath(1400);
    Usrsctp sink = sink(path, family);

    Child sender = path.client().leadline("connect", path.server().address(family)).write(PAYLOAD);

    assertDelivered(sender, sink);
  }

  @ParameterizedTest
  @EnumSource
  void aTransferCompletesUnderLoss(Family family) throws IOException {
    RoutedPath path = silentPath(1400).lose(2);
    Usrsctp sink = sink(path, family);

    Child sender = path.client().leadline("connect", path.server().address(family)).write(PAYLOAD);

    assertDelivered(sender, sink);
  }

  @ParameterizedTest
  @EnumSource
  void aTransferCompletesOnTheNioSocket(Family family) throws IOException {
    RoutedPath path = silentPath(1400);
    Usrsctp sink = sink(path, family);

    Child sender =
        path.client().java(NioSender.class, path.server().address(family)).write(PAYLOAD);

    assertDelivered(sender, sink);
  }

  @ParameterizedTest
  @EnumSource
  void aTransferCompletesWhenThePathNarrowsMidway(Family family) throws IOException {
    RoutedPath path = silentPath(1500);
    Usrsctp sink = sink(path, family);
    Capture capture = Capture.start(path);
    Child sender = path.client().leadline("connect", path.server().address(family));
    int half = PAYLOAD.length / 2;

    sender.write(Arrays.copyOf(PAYLOAD, half));
    sink.await("receiving");
    path.setMtu(1400);
    sender.write(Arrays.copyOfRange(PAYLOAD, half, PAYLOAD.length));

    assertDelivered(sender, sink);
    String tooBigData = "sctp.chunk_type == 0 && (ip.len > 1400 || ipv6.plen > 1360)";
    assertThat(capture.stop().values(tooBigData, "frame.number"))
        .as("data packets that fit only the path as it was")
        .isNotEmpty();
  }

  private RoutedPath silentPath(int mtu) throws IOException {
    return rig.path(mtu).dropIcmp().dropFragments();
  }

  private static Usrsctp sink(RoutedPath path, Family family) throws IOException {
    // Told what to expect, it reports even if the last packet of the shutdown is lost.
    return Usrsctp.listen(path.server(), family, UDP_PORT, "sink --hash --bytes " + PAYLOAD.length);
  }

  private static void assertDelivered(Child sender, Usrsctp sink) throws IOException {
    sender.endInput().awaitSuccess();
    assertThat(sink.await("received"))
        .containsEntry("bytes", "" + PAYLOAD.length)
        .containsEntry("hash", Usrsctp.hash(PAYLOAD));
  }
}

package io.leadline.interop;

import static io.leadline.interop.rig.Usrsctp.UDP_PORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** usrsctp at both ends: the rig and the peer work, and this is what a stack without PMTUD does. */
class UsrsctpBaselineTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void echoesAcrossTheRouters(Family family) throws IOException {
    RoutedPath path = rig.path(1500).dropFragments();
    Usrsctp server = Usrsctp.listen(path.server(), family, UDP_PORT, "echo");

    Usrsctp client = connect(path, family, "verify --count 100 --end shutdown");

    assertThat(client.await("verified")).containsEntry("largest", "1048576");
    assertThat(client.awaitEnding()).isEqualTo("shutdown");
    assertThat(server.awaitEnding()).isEqualTo("shutdown");
  }

  @ParameterizedTest
  @EnumSource
  void reportsAnAbortAndItsReason(Family family) throws IOException {
    Host host = rig.loopback();
    Usrsctp server = Usrsctp.listen(host, family, 0, "echo");

    Usrsctp client =
        Usrsctp.connect(host, host, family, server.udpPort(), "verify --count 1 --end abort");

    assertThat(client.awaitEnding()).isEqualTo("local-abort");
    assertThat(server.awaitEnding()).isEqualTo("peer-abort");
    assertThat(server.await("ended")).containsEntry("reason", "usrsctp-aborts");
  }

  /** Over IPv4 usrsctp sends 1500-byte packets. Over IPv6 it never exceeds 1280. */
  @Test
  void stallsOnA1400BytePathThatDropsIcmpUntilThePathWidens() throws IOException {
    RoutedPath path = rig.path(1400).dropIcmp();
    Usrsctp sink = Usrsctp.listen(path.server(), Family.IPV4, UDP_PORT, "sink --hash");

    Usrsctp source = connect(path, Family.IPV4, "source --count 8 --hash --end shutdown");

    String sent = source.await("sent").get("hash");
    assertThat(sink.reportsWithin("receiving", Duration.ofSeconds(4))).isFalse();
    path.setMtu(1500);
    assertThat(sink.await("received")).containsEntry("hash", sent);
  }

  private static Usrsctp connect(RoutedPath path, Family family, String arguments)
      throws IOException {
    return Usrsctp.connect(path.client(), path.server(), family, UDP_PORT, arguments);
  }
}

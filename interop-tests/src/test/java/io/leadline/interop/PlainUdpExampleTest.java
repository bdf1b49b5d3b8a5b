package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.examples.PlainUdpClient;
import io.leadline.examples.PlainUdpServer;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Discovery without SCTP: the example's protocol, which acknowledges no data. */
class PlainUdpExampleTest {
  private static final int PORT = 7000;

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void findsASilentPathAndItsTimerNoticesAShrink() throws IOException {
    RoutedPath path = rig.path(1437).dropIcmp().dropFragments();
    Child client = start(path, Family.IPV4);
    await(client, "SEARCH_COMPLETE 1437");

    path.setMtu(1301);

    await(client, "SEARCH_COMPLETE 1301");
    assertThat(client.stdout().lines()).containsOnlyOnce("BLACK_HOLE 1437");
  }

  @Test
  void usesAQuotedPacketTooBigAndFollowsItsInterface() throws IOException {
    RoutedPath path = rig.path(1437);
    Child client = start(path, Family.IPV6);
    await(client, "SEARCH_COMPLETE 1437");

    path.client().run("ip", "link", "set", RoutedPath.INTERFACE, "mtu", 1301);

    await(client, "SEARCH_COMPLETE 1301");
    assertThat(client.stdout().lines()).contains("PTB_ACCEPTED 1437");
  }

  private static Child start(RoutedPath path, Family family) throws IOException {
    String address = path.server().address(family);
    await(path.server().java(PlainUdpServer.class, address, PORT), "listening on port " + PORT);
    return path.client().java(PlainUdpClient.class, address, PORT);
  }

  private static void await(Child child, String line) {
    child.await(line, () -> child.stdout().lines().anyMatch(line::equals));
  }
}

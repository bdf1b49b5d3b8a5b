package io.leadline.udp.internal.endpoint;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RoutePath;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LinkTableTest {
  private static final int PORTS = UdpLink.ports(5001, 50_000);

  private final LinkTable table = new LinkTable(1);

  @Test
  void collidingTagsAreToldApartByHostAndPorts() {
    UdpLink first = add(route("127.0.0.1", 1), PORTS, 7);
    UdpLink otherUdpPort = add(route("127.0.0.1", 2), PORTS, 7);
    UdpLink otherHost = add(route("::1", 1), PORTS, 7);
    UdpLink otherSctpPort = add(route("127.0.0.1", 1), PORTS + 1, 7);
    for (UdpLink link : List.of(first, otherUdpPort, otherHost, otherSctpPort)) {
      assertThat(table.find(link.route, link.ports, 7)).isSameAs(link);
    }
    assertThat(table.find(route("127.0.0.2", 1), PORTS, 7)).isNull();
  }

  @Test
  void theTagOutranksAUdpPortThatAnotherPeerHad() {
    UdpLink mover = add(route("127.0.0.1", 1), PORTS, 7);
    UdpLink stale = add(route("127.0.0.1", 2), PORTS, 8);
    assertThat(table.find(stale.route, PORTS, 7)).isSameAs(mover);
    assertThat(table.find(stale.route, PORTS, 0)).isSameAs(stale);

    table.move(mover, stale.route);
    assertThat(table.find(route("127.0.0.1", 1), PORTS)).isNull();
    assertThat(table.find(stale.route, PORTS, 8)).isSameAs(stale);
    assertThat(table.remove(stale)).isTrue();
    assertThat(table.find(stale.route, PORTS)).isSameAs(mover);
  }

  @Test
  void findsEveryLinkAsItGrowsAndShrinks() {
    List<UdpLink> links =
        IntStream.range(1, 2000).mapToObj(i -> add(route("127.0.0.1", i), PORTS, i)).toList();
    for (UdpLink link : links) {
      assertThat(table.find(route("127.0.0.1", 9899), PORTS, link.tag)).isSameAs(link);
      assertThat(table.find(link.route, PORTS)).isSameAs(link);
      assertThat(table.remove(link)).isTrue();
      assertThat(table.remove(link)).isFalse();
      assertThat(table.find(link.route, PORTS, link.tag)).isNull();
    }
  }

  private UdpLink add(Route route, int ports, int tag) {
    UdpLink link = new UdpLink(null, new RoutePath(null, route), ports, tag, null);
    table.add(link);
    return link;
  }

  private static Route route(String host, int port) {
    return Route.to(new InetSocketAddress(host, port));
  }
}

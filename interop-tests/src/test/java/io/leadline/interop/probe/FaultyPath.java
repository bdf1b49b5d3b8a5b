package io.leadline.interop.probe;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.util.List;

/** Two routers with a narrow link between them, a fault, and TCP servers at the far end. */
final class FaultyPath {
  /** The first of the ports of {@code tcp_server.py}. */
  static final int PORT = 8000;

  static final int PORTS = 5;

  /** What the router that lies reports. */
  static final int LIE = 1280;

  /** From SILENT on, the routers drop their Packet Too Big messages or falsify them. */
  enum Fault {
    NONE,
    TUNNEL,
    SILENT,
    LOSS,
    RATE_LIMIT,
    NAT,
    LIAR,
    /** The first router sends no ICMP error at all, and the link after the second is narrow. */
    MUTE_ROUTER
  }

  final RoutedPath routed;

  FaultyPath(Rig rig, int mtu, Fault fault) throws IOException {
    Need.PYTHON.require();
    int edge = mtu > 1500 ? 9216 : 1500;
    routed = rig.path(edge, edge).setMtu(fault == Fault.MUTE_ROUTER ? edge : mtu);
    if (fault != Fault.NONE && fault != Fault.TUNNEL && fault != Fault.LIAR) {
      routed.dropIcmp();
    }
    switch (fault) {
      case LOSS ->
          onNearRouter(
              "forward numgen random mod 100 < 5 drop",
              "output icmp type time-exceeded numgen random mod 100 < 5 drop",
              "output icmpv6 type time-exceeded numgen random mod 100 < 5 drop");
      case RATE_LIMIT -> {
        for (Host host : List.of(routed.near(), routed.far(), routed.server())) {
          String limit = " limit rate over 2/second burst 1 packets drop";
          RoutedPath.addRules(
              host,
              "output meta l4proto icmp" + limit,
              "output icmpv6 type { echo-reply, time-exceeded, destination-unreachable }" + limit);
        }
      }
      case NAT ->
          routed
              .near()
              .run(
                  "nft",
                  """
                  add table inet nat
                  add chain inet nat out { type nat hook postrouting priority 100; }
                  add rule inet nat out iifname edge masquerade random
                  """);
      case LIAR -> lie(mtu);
      case TUNNEL -> clearDontFragment();
      case MUTE_ROUTER -> {
        onNearRouter(
            "output icmp type time-exceeded drop", "output icmpv6 type time-exceeded drop");
        narrowRoutes(routed.far(), "198.18.3.2", "2001:db8:3::2", "dev edge", "dev edge", mtu);
      }
      default -> {
        // The path is complete.
      }
    }
    Child server = routed.server().start("/usr/bin/python3", "src/test/python/tcp_server.py");
    server.await("its ports", () -> server.stdout().contains("listening"));
  }

  void onNearRouter(String... rules) throws IOException {
    RoutedPath.addRules(routed.near(), rules);
  }

  /** Narrows only the way back, at the second router. */
  void narrowWayBack(int mtu) throws IOException {
    narrowRoutes(
        routed.far(), "198.18.1.1", "2001:db8:1::1", "via 198.18.2.1", "via 2001:db8:2::1", mtu);
  }

  private static void narrowRoutes(
      Host router, String ipv4, String ipv6, String by4, String by6, int mtu) throws IOException {
    router.run("ip", "route", "add", ipv4, by4.split(" "), "mtu", "lock", mtu);
    if (mtu >= 1280) {
      router.run("ip", "route", "add", ipv6, by6.split(" "), "mtu", "lock", mtu);
    }
  }

  /** What the MTU loses, the unused field before it gains, to keep the ICMP checksum right. */
  private void lie(int mtu) throws IOException {
    onNearRouter(
        "output icmp type destination-unreachable icmp code frag-needed @th,48,16 set %d @th,32,16 set %d"
            .formatted(LIE, mtu - LIE),
        // Over IPv6 that field is part of the MTU, so the quoted flow label takes its place.
        "output icmpv6 type packet-too-big @th,80,16 0 @th,48,16 set %d @th,80,16 set %d"
            .formatted(LIE, mtu - LIE));
    set(routed.client(), "ipv6/auto_flowlabels", "0");
  }

  /** Changes one of the kernel's network settings. */
  static void set(Host host, String name, String value) throws IOException {
    host.run("sh", "-c", "echo " + value + " >/proc/sys/net/" + name);
  }

  private void clearDontFragment() throws IOException {
    for (Host router : List.of(routed.near(), routed.far())) {
      Child tunnel = router.start("/usr/bin/python3", "src/test/python/tunnel.py");
      tunnel.await("its interface", () -> tunnel.stdout().contains("listening"));
      router.run(
          "sh",
          "-ec",
          """
          echo 0 | tee /proc/sys/net/ipv4/conf/*/rp_filter
          ip link set tunnel mtu 9216 up
          ip route add default dev tunnel table 9
          ip rule add iif edge table 9
          ip rule add iif middle table 9
          """);
    }
  }

  String server(Family family) {
    return routed.server().address(family);
  }

  /** {@code way} is icmp or tcp. */
  Child probe(Host client, String way, Family family, Object... options) throws IOException {
    List<?> method = way.equals("tcp") ? List.of("--tcp", "--port", PORT) : List.of("--icmp");
    return client.leadline("probe", method, server(family), options);
  }

  Child probe(String way, Family family, Object... options) throws IOException {
    return probe(routed.client(), way, family, options);
  }
}

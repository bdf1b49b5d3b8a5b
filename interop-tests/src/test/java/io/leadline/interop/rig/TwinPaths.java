package io.leadline.interop.rig;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Two hosts with two ways between them, in four namespaces with no link to any other network.
 *
 * <pre>
 *        eth1 --- router 1 --- eth1
 * client                            server
 *        eth2 --- router 2 --- eth2
 * </pre>
 *
 * <p>Only the link from router 2 to the server has an MTU below 1500.
 */
public final class TwinPaths {
  private static final AtomicInteger NEXT_ID = new AtomicInteger();

  private static final String BUILD =
      """
      client=$1 server=$2 first=$3 second=$4 mtu=$5
      for node in $client $server $first $second; do
        ip netns add $node
        ip netns exec $node sh -ec '
          echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
          echo 1 >/proc/sys/net/ipv4/ip_forward
          echo 1 >/proc/sys/net/ipv6/conf/all/forwarding
          ip link set lo up'
      done
      configure() { # namespace, interface, network, host number
        ip netns exec $1 ethtool -K $2 tx-udp-segmentation off
        ip -n $1 address add 198.18.$3.$4/24 dev $2
        ip -n $1 address add 2001:db8:$3::$4/64 dev $2 nodad
        ip -n $1 link set $2 up
      }
      link() { # host, router, path, the host's side, the other side, MTU
        ip link add eth$3 netns $1 mtu $6 type veth peer name side$4 netns $2 mtu $6
        configure $1 eth$3 $3$4 1
        configure $2 side$4 $3$4 2
        ip -n $1 route add 198.18.$3$5.0/24 via 198.18.$3$4.2
        ip -n $1 route add 2001:db8:$3$5::/64 via 2001:db8:$3$4::2
      }
      link $client $first 1 1 2 1500
      link $server $first 1 2 1 1500
      link $client $second 2 1 2 1500
      link $server $second 2 2 1 $mtu
      await_links $client $server $first $second
      """;

  private final Rig rig;
  private final List<String> names;

  /** Builds them, with the given MTU on path 2. */
  public TwinPaths(Rig rig, int secondMtu) throws IOException {
    Need.NAMESPACES.require();
    this.rig = rig;
    String prefix = "leadline-" + ProcessHandle.current().pid() + "-" + NEXT_ID.incrementAndGet();
    names = Stream.of("left", "right", "one", "two").map(node -> prefix + "-" + node).toList();
    names.forEach(name -> rig.own(() -> Child.succeeds("ip", "netns", "delete", name)));
    rig.loopback().run("sh", "-ec", RoutedPath.AWAIT_LINKS + BUILD, "sh", names, secondMtu);
  }

  /** The client, under its addresses on path 1 or 2. */
  public Host client(int path) {
    return host(0, path + "1", 1);
  }

  /** The server, under its addresses on path 1 or 2. */
  public Host server(int path) {
    return host(1, path + "2", 1);
  }

  /** Makes a path's router drop everything in silence. */
  public void cut(int path) throws IOException {
    drop(path, "forward", "");
  }

  /** Makes a path's router drop the IP packets whose sizes are in a range. */
  public void dropSizes(int path, int least, int most) throws IOException {
    drop(path, "forward", "meta length " + least + "-" + most);
  }

  /** Makes a path's router send no Packet Too Big. */
  public void dropIcmp(int path) throws IOException {
    drop(path, "output", "icmp type destination-unreachable");
    drop(path, "output", "icmpv6 type packet-too-big");
  }

  /** Takes the client's interface down, so that sending on the path fails at once. */
  public void unplug(int path) throws IOException {
    client(path).run("ip", "link", "set", "eth" + path, "down");
  }

  /** Undoes all of these. After {@link #unplug}, only IPv4 comes back. */
  public void mend(int path) throws IOException {
    router(path).run("nft", "flush ruleset");
    String network = "198.18." + path;
    client(path).run("ip", "link", "set", "eth" + path, "up");
    client(path).run("ip", "route", "replace", network + "2.0/24", "via", network + "1.2");
  }

  private void drop(int path, String hook, String match) throws IOException {
    String script =
        """
        add table inet faults
        add chain inet faults %1$s { type filter hook %1$s priority 0; }
        add rule inet faults %1$s %2$s drop
        """;
    router(path).run("nft", script.formatted(hook, match));
  }

  private Host router(int path) {
    return host(1 + path, path + "1", 2);
  }

  private Host host(int node, String network, int number) {
    return new Host(
        rig,
        List.of("ip", "netns", "exec", names.get(node)),
        "198.18." + network + "." + number,
        "2001:db8:" + network + "::" + number);
  }
}

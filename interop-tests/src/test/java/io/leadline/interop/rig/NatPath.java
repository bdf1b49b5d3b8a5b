package io.leadline.interop.rig;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Two hosts, each behind a NAT that lets only replies in, and coturn between the NATs. The five
 * namespaces have one IP family, and no link to any other network.
 *
 * <pre>
 * left --- link 1 --- NAT --- link 2 --- coturn --- link 3 --- NAT --- link 4 --- right
 * </pre>
 *
 * <p>Links 2 and 3 have the path's MTU. No router tells of a packet that is too large, but all
 * forward fragments, so a probe that was allowed to fragment would confirm a false size.
 */
public final class NatPath {
  /** How a NAT chooses the port outside. */
  public enum Mapping {
    /** One port for all destinations, which STUN can tell. */
    CONE,
    /** Another port for each destination. */
    SYMMETRIC
  }

  private static final AtomicInteger NEXT_ID = new AtomicInteger();

  private static final String BUILD =
      """
      left=$1 left_nat=$2 middle=$3 right_nat=$4 right=$5 mtu=$6 format=$7 prefix=$8 flags=$9
      address() { printf $format $1 $2; } # link, host number
      for node in $left $left_nat $middle $right_nat $right; do
        ip netns add $node
        ip netns exec $node sh -ec '
          echo 0 >/proc/sys/net/ipv6/conf/default/accept_dad
          echo 1 >/proc/sys/net/ipv4/ip_forward
          echo 1 >/proc/sys/net/ipv6/conf/all/forwarding
          ip link set lo up
          nft "table inet silence { chain output { type filter hook output priority 0;
            icmp type destination-unreachable drop; icmpv6 type packet-too-big drop; }; }"'
      done
      configure() { # namespace, interface, link, host number
        ip netns exec $1 ethtool -K $2 tx-udp-segmentation off
        ip -n $1 address add $(address $3 $4)/$prefix dev $2
        ip -n $1 link set $2 up
      }
      link() { # link, MTU, the inner namespace, the outer one
        ip link add out netns $3 mtu $2 type veth peer name in$1 netns $4 mtu $2
        configure $3 out $1 1
        configure $4 in$1 $1 2
        ip -n $3 route add default via $(address $1 2)
      }
      link 1 1500 $left $left_nat
      link 2 $mtu $left_nat $middle
      link 3 $mtu $right_nat $middle
      link 4 1500 $right $right_nat
      ip -n $middle address add $(address 5 1) dev lo
      # As on the Internet, what goes to an inner address is lost on the way. Where it has no route, coturn ends the allocation.
      ip -n $middle route add default via $(address 2 1)
      # If a NAT took a stranger's packet as its own, the port would be in use when its host needs it.
      for node in $left_nat $right_nat; do
        ip netns exec $node nft "table inet nat {
          chain leaving { type nat hook postrouting priority 100; oifname out masquerade $flags; }
          chain arriving { type filter hook input priority 0; meta l4proto udp drop; }
          chain passing { type filter hook forward priority 0; iifname out ct state new drop; }
        }"
      done
      await_links $left $left_nat $middle $right_nat $right
      """;

  private final Family family;
  private final Host left;
  private final Host right;
  private final Host middle;

  /** Builds the namespaces, and starts coturn. */
  public NatPath(Rig rig, Family family, Mapping mapping, int mtu) throws IOException {
    Need.NAMESPACES.require();
    this.family = family;
    String prefix = "leadline-" + ProcessHandle.current().pid() + "-" + NEXT_ID.incrementAndGet();
    List<String> names =
        Stream.of("left", "left-nat", "coturn", "right-nat", "right")
            .map(node -> prefix + "-" + node)
            .toList();
    names.forEach(name -> rig.own(() -> Child.succeeds("ip", "netns", "delete", name)));
    int prefixLength = family == Family.IPV4 ? 24 : 64;
    String flags = mapping == Mapping.SYMMETRIC ? "fully-random" : "";
    rig.loopback()
        .run(
            "sh",
            "-ec",
            RoutedPath.AWAIT_LINKS + BUILD,
            "sh",
            names,
            mtu,
            format(),
            prefixLength,
            flags);
    left = host(rig, names.get(0), 1);
    right = host(rig, names.get(4), 4);
    middle = host(rig, names.get(2), 5);
    Coturn.start(rig, middle, List.of(coturn()));
  }

  private String format() {
    return family == Family.IPV4 ? "198.18.%d.%d" : "2001:db8:%d::%d";
  }

  private Host host(Rig rig, String namespace, int link) {
    String address = format().formatted(link, 1);
    return new Host(rig, List.of("ip", "netns", "exec", namespace), address, address);
  }

  /** Tells coturn's kernel that the way to the right host is narrower, as a router's PTB would. */
  public NatPath reportMtuToTheRight(int mtu) throws IOException {
    middle.run("ip", "route", "add", rightOutside(), "dev", "in3", "mtu", mtu);
    return this;
  }

  public Host left() {
    return left;
  }

  public Host right() {
    return right;
  }

  /** The left host's address outside its NAT. */
  public String leftOutside() {
    return format().formatted(2, 1);
  }

  /** The right host's address outside its NAT. */
  public String rightOutside() {
    return format().formatted(3, 1);
  }

  /** The address of coturn and of its relays. */
  public String coturn() {
    return format().formatted(5, 1);
  }

  /** The URL of coturn, with the scheme "stun" or "turn". */
  public String url(String scheme) {
    return scheme + ":" + (family == Family.IPV4 ? coturn() : "[" + coturn() + "]");
  }
}

package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * Linux's own SCTP, on user-mode Linux. A guest takes a namespace's place on its links, and runs
 * any program of this machine, a JVM too.
 *
 * <p>Each program gets a boot of its own, which takes a second or two, and only one may run at a
 * time. Its input must be lines of text. See {@code src/test/kernel/guest}.
 */
public final class LinuxGuest {
  private static final Path BOOT = Path.of("src", "test", "kernel", "guest").toAbsolutePath();

  /**
   * Bridges each link to a tap device, and prints what gives its addresses and routes to a guest.
   */
  private static final String HAND_OVER =
      """
      number=0
      for link in $(ip -brief link show type veth | cut -d@ -f1); do
        guest=eth$number tap=tap$number bridge=bridge$number number=$((number + 1))
        echo ip link set $guest up
        ip -oneline address show dev $link scope global |
          while read -r _ _ _ address _; do echo ip address add $address dev $guest; done
        for family in -4 -6; do
          ip $family route show dev $link | while read -r network via gateway _; do
            [ $via != via ] || echo ip $family route add $network via $gateway dev $guest
          done
        done
        ip address flush dev $link
        ip tuntap add $tap mode tap
        ip link add $bridge type bridge mcast_snooping 0
        for each in $link $tap $bridge; do
          echo 1 >/proc/sys/net/ipv6/conf/$each/disable_ipv6
          [ $each = $bridge ] || ip link set $each master $bridge
          ip link set $each up
        done
      done
      """;

  private LinuxGuest() {}

  /**
   * Returns a host with the same addresses and a kernel that has SCTP. Nothing may use the
   * namespace's links afterwards, or have used them before.
   *
   * @param settings values under {@code /proc/sys/net/sctp}, such as {@code udp_port=9899}
   */
  public static Host replacing(Rig rig, Host namespace, String... settings) throws IOException {
    Need.USER_MODE_LINUX.require();
    String name = namespace.run("ip", "netns", "identify").strip();
    if (!name.startsWith("leadline-")) {
      throw new IllegalArgumentException("A guest may only replace a namespace of the test's own");
    }
    StringBuilder setup = new StringBuilder(namespace.run("sh", "-ec", HAND_OVER));
    for (String setting : settings) {
      setup.append("sysctl -qw net.sctp.").append(setting).append('\n');
    }
    Path folder = Files.createTempDirectory("leadline-");
    rig.own(() -> Child.succeeds("rm", "-rf", folder.toString()));
    Path script = Files.writeString(folder.resolve("setup"), setup);
    return new Host(
        rig,
        List.of("ip", "netns", "exec", name, BOOT.toString(), script.toString()),
        namespace.address(Family.IPV4),
        namespace.address(Family.IPV6));
  }
}

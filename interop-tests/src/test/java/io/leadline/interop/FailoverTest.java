package io.leadline.interop;

import static io.leadline.interop.rig.Family.IPV4;
import static io.leadline.interop.rig.Family.IPV6;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.TwinPaths;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The primary is cut under a transfer in both directions, and the other path has a smaller MTU. */
class FailoverTest {
  private static final int SMALL_MTU = 1300;

  @RegisterExtension final Rig rig = new Rig();

  private interface Fault {
    void strike(int path) throws IOException;
  }

  @Test
  void fromIpv4ToIpv6WithPacketTooBigOnSeveralLoops() throws IOException {
    TwinPaths paths = new TwinPaths(rig, SMALL_MTU);
    Child echo = startEcho(paths, IPV6);

    Report last = failOverAndBack(paths, connect(paths, IPV6, 4), paths::cut);

    assertThat(last.number("ptbs1")).isZero();
    assertThat(last.number("ptbs2")).isPositive();
    assertThat(echo.awaitSuccess().stderr())
        .contains("path to " + paths.client(1).address(IPV4) + " is potentially failed");
  }

  @Test
  void whenTheInterfaceGoesDownAndNoRouterSendsIcmp() throws IOException {
    TwinPaths paths = new TwinPaths(rig, SMALL_MTU);
    paths.dropIcmp(2);
    Child echo = startEcho(paths, IPV4);

    Report last = failOverAndBack(paths, connect(paths, IPV4, 1), paths::unplug);

    assertThat(last.number("ptbs2")).isZero();
    echo.awaitSuccess();
  }

  @Test
  void withUsrsctpAsTheServer() throws IOException {
    TwinPaths paths = new TwinPaths(rig, SMALL_MTU);
    Usrsctp echo =
        Usrsctp.listen(paths.server(1), IPV4, Usrsctp.UDP_PORT, usrsctpEcho(paths.server(2)));

    failOverAndBack(paths, connect(paths, IPV4, 1), paths::cut);

    assertThat(echo.awaitEnding()).isEqualTo("shutdown");
  }

  @Test
  void withUsrsctpAsTheClient() throws IOException {
    TwinPaths paths = new TwinPaths(rig, SMALL_MTU);
    Host host = paths.client(1);
    Child sender =
        host.java(MultihomedSender.class, 1, host.address(IPV4), paths.client(2).address(IPV4));
    sender.await("its port", () -> sender.stderr().contains("Listening"));
    Usrsctp echo =
        Usrsctp.connect(
            paths.server(1), host, IPV4, Usrsctp.UDP_PORT, usrsctpEcho(paths.server(2)));

    failOverAndBack(paths, sender, paths::cut);

    assertThat(echo.awaitEnding()).isEqualTo("shutdown");
  }

  private static Report failOverAndBack(TwinPaths paths, Child sender, Fault fault)
      throws IOException {
    awaitEchoes(sender, "ACTIVE 1500 current", "ACTIVE " + SMALL_MTU);
    fault.strike(1);
    awaitEchoes(sender, ".*FAILED \\d+", "ACTIVE " + SMALL_MTU + " current");
    paths.mend(1);
    awaitEchoes(sender, "ACTIVE 1500 current", "ACTIVE " + SMALL_MTU);

    Report last = Report.of(sender.endInput());
    assertThat(last.text("ending")).isEqualTo("graceful");
    assertThat(last.number("echoed")).isEqualTo(last.number("sent"));
    assertThat(last.text("events"))
        .contains("other:ACTIVE", "primary:POTENTIALLY_FAILED", "primary:ACTIVE");
    return last;
  }

  /** Waits for the paths to match the patterns, and then for a message to go there and back. */
  private static void awaitEchoes(Child sender, String first, String second) {
    Predicate<Report> matches =
        state -> state.text("path1").matches(first) && state.text("path2").matches(second);
    sender.await(first + ", " + second, () -> latest(sender).filter(matches).isPresent());
    long sent = latest(sender).orElseThrow().number("sent");
    sender.await(
        "echoes",
        () -> latest(sender).filter(matches.and(now -> now.number("echoed") > sent)).isPresent());
  }

  private static Optional<Report> latest(Child sender) {
    String output = sender.stdout();
    return output
        .substring(0, output.lastIndexOf('\n') + 1)
        .lines()
        .reduce((earlier, later) -> later)
        .map(Report::new);
  }

  private static Child connect(TwinPaths paths, Family second, int loops) throws IOException {
    Host host = paths.client(1);
    return host.java(
        MultihomedSender.class,
        loops,
        host.address(IPV4),
        paths.client(2).address(second),
        paths.server(1).address(IPV4));
  }

  private static Child startEcho(TwinPaths paths, Family second) throws IOException {
    Host host = paths.server(1);
    Child echo =
        host.leadline(
            List.of("listen", "--echo", "--once"),
            List.of("--local-address", host.address(IPV4)),
            List.of("--local-address", paths.server(2).address(second)));
    echo.await("its port", () -> echo.stderr().contains("Listening"));
    return echo;
  }

  /** usrsctp does not search for the path MTU, so it is told the smaller one. */
  private static String usrsctpEcho(Host second) {
    return "echo --rto 300 --mtu 1280 --also-bind " + second.address(IPV4);
  }
}

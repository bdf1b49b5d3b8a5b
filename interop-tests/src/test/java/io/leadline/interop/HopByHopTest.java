package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Capture;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The IPv6 Minimum Path MTU option, on a silent 3212-byte path behind 9000-byte interfaces. */
class HopByHopTest {
  private static final Pattern OUTCOME = Pattern.compile("probe +(\\d+) +(answered|no answer)");

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void withARouterThatWritesItEightProbesAreEnough() throws IOException {
    assertEightProbes(probe(path().writeMinPathMtu(3212)), 1280, 3212);
  }

  @Test
  void soAreTheyOverDtls() throws IOException {
    Path identity = rig.tempFile();
    Files.delete(identity);
    String fingerprint = rig.loopback().leadline("identity", identity).awaitSuccess().stdout();
    List<Object> dtls =
        List.of("--dtls", "--cert", identity, "--peer-fingerprint", fingerprint.strip());

    // A record adds 22 bytes to a multiple of four.
    assertEightProbes(probe(path().writeMinPathMtu(3212), dtls, "--max-pmtu", 9000), 1278, 3210);
  }

  private static void assertEightProbes(Child probe, int base, int mtu) {
    Report report = Report.of(probe);
    List<MatchResult> trace = OUTCOME.matcher(probe.stderr()).results().toList();
    assertThat(report.number("pmtu")).isEqualTo(mtu);
    assertThat(trace.stream().map(outcome -> outcome.group(1)).distinct())
        .startsWith("" + base, "" + mtu);
    // A busy machine can delay an answer until it is overdue, which costs what a loss would.
    long late =
        trace.stream()
            .filter(outcome -> Integer.parseInt(outcome.group(1)) <= mtu)
            .filter(outcome -> outcome.group(2).equals("no answer"))
            .count();
    System.out.println(late + " late answers: " + report.json());
    assertThat(report.number("probes_sent")).isLessThanOrEqualTo(8 + 2 * late);
  }

  @Test
  void routersThatIgnoreItDoNoHarm() throws IOException {
    assertThat(Report.of(probe(path())).number("pmtu")).isEqualTo(3212);
  }

  @Test
  void routersThatDropItDoNoHarm() throws IOException {
    assertThat(Report.of(probe(path().dropHopByHop())).number("pmtu")).isEqualTo(3212);
  }

  @Test
  void onlyHeartbeatsOfItsOwnCarryItToAPeerThatLacksIt() throws IOException {
    RoutedPath path = rig.path(1500);
    Usrsctp sink = Usrsctp.listen(path.server(), Family.IPV6, Usrsctp.UDP_PORT, "sink --hash");
    Capture capture = Capture.start(path);
    byte[] payload = Payloads.of(200_000, 1);

    path.client()
        .leadline("connect", path.server().address(Family.IPV6), "--hop-by-hop")
        .write(payload)
        .endInput()
        .awaitSuccess();

    assertThat(sink.await("received")).containsEntry("hash", Usrsctp.hash(payload));
    String request = "ipv6.opt.pmtu.min == 1500 && ipv6.opt.pmtu.r_flag == 1 && ipv6.plen < 100";
    Capture stopped = capture.stop();
    assertThat(stopped.values("udp && ipv6.hopopts", "sctp.chunk_type")).containsExactly("4");
    assertThat(stopped.values(request, "frame.number")).hasSize(1);
  }

  @Test
  void withoutCapNetRawTheCommandSaysSo() throws IOException {
    RoutedPath path = rig.path(1500);

    Child probe =
        path.client()
            .without("net_raw")
            .leadline("probe", path.server().address(Family.IPV6), "--hop-by-hop");

    assertThat(probe.awaitExit()).isEqualTo(1);
    assertThat(probe.stderr()).hasLineCount(1).contains("--hop-by-hop", "needs CAP_NET_RAW");
  }

  @Test
  void overIpv4TheCommandSaysThatItDoesNotApply() throws IOException {
    RoutedPath path = rig.path(1500);
    Usrsctp.listen(path.server(), Family.IPV4, Usrsctp.UDP_PORT, "sink");

    Child probe =
        path.client().leadline("probe", path.server().address(Family.IPV4), "--hop-by-hop");

    assertThat(probe.awaitSuccess().stderr()).contains("--hop-by-hop does not apply over IPv4");
  }

  private RoutedPath path() throws IOException {
    return rig.path(3212, 9000).dropIcmp().dropFragments();
  }

  private static Child probe(RoutedPath path, Object... options) throws IOException {
    Child server = path.server().leadline("listen", "--discard", "--hop-by-hop", options);
    server.await("a listener", () -> server.stderr().contains("Listening"));
    String address = path.server().address(Family.IPV6);
    return path.client().leadline("probe", address, "--hop-by-hop", "--json", options);
  }
}

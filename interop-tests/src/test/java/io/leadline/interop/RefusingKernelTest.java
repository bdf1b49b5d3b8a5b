package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * A seccomp filter refuses each socket option and system call in turn. The routers send ICMP and
 * forward fragments, so a search on a socket that fragments would find 1500 bytes instead of 1400.
 */
class RefusingKernelTest {
  private static final Rig SHARED = new Rig();
  private static RoutedPath path;

  @RegisterExtension final Rig rig = new Rig();

  @BeforeAll
  static void serve() throws IOException {
    path = SHARED.path(1400);
    Searcher.serve(path.server());
  }

  @AfterAll
  static void stop() {
    SHARED.close();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          IP_MTU_DISCOVER                 | linux+gso+gro-IP_MTU_DISCOVER                 | false | true
          ignored-IP_MTU_DISCOVER         | linux+gso+gro-IP_MTU_DISCOVER                 | false | true
          IPV6_MTU_DISCOVER               | linux+gso+gro-IPV6_MTU_DISCOVER               | true  | true
          IPV6_DONTFRAG                   | linux+gso+gro-IPV6_DONTFRAG                   | true  | true
          IPV6_MTU_DISCOVER,IPV6_DONTFRAG | linux+gso+gro-IPV6_MTU_DISCOVER-IPV6_DONTFRAG | true  | false
          IP_RECVERR                      | linux+gso+gro-IP_RECVERR                      | true  | true
          IPV6_RECVERR                    | linux+gso+gro-IPV6_RECVERR                    | true  | true
          IP_PKTINFO                      | linux+gso+gro-IP_PKTINFO                      | true  | true
          IPV6_RECVPKTINFO                | linux+gso+gro-IPV6_RECVPKTINFO                | true  | true
          IPV6_V6ONLY                     | linux+gso+gro-IPV6_V6ONLY                     | true  | true
          SO_RCVBUFFORCE,SO_RCVBUF        | linux+gso+gro-SO_RCVBUF                       | true  | true
          SO_SNDBUFFORCE,SO_SNDBUF        | linux+gso+gro-SO_SNDBUF                       | true  | true
          UDP_SEGMENT                     | linux+gro                                     | true  | true
          UDP_GRO                         | linux+gso                                     | true  | true
          sendmmsg                        | linux+gso+gro-sendmmsg                        | true  | true
          recvmmsg                        | linux+gso+gro-recvmmsg                        | true  | true
          AF_NETLINK                      | linux+gso+gro                                 | true  | true
          sendmmsg,sendmsg                | nio                                           | true  | true
          recvmsg                         | nio                                           | true  | true
          ppoll                           | nio                                           | true  | true
          """)
  void theLibcSocketGoesOnAndSaysWhatItLacks(
      String refused, String transport, boolean searchesIpv4, boolean searchesIpv6)
      throws IOException {
    List<Report> reports = search(path.client().refusing(refused), Family.IPV4, Family.IPV6);

    assertReport(reports.get(0), transport, searchesIpv4);
    assertReport(reports.get(1), transport, searchesIpv6);
  }

  @ParameterizedTest
  @CsvSource({
    "IP_MTU_DISCOVER, nio-IP_DONTFRAGMENT, false",
    "IPV6_V6ONLY, nio-AF_INET6, true",
    "'SO_RCVBUF,SO_SNDBUF', nio-SO_RCVBUF-SO_SNDBUF, true"
  })
  void theNioSocketDoesToo(String refused, String transport, boolean searches) throws IOException {
    Host client = path.client().refusing(refused).withJvmOptions(List.of("-Dnio=true"));

    assertReport(search(client, Family.IPV4).get(0), transport, searches);
  }

  @Test
  void withoutIpv6SocketsIpv4Works() throws IOException {
    Report report = search(path.client().refusing("AF_INET6"), Family.IPV4).get(0);

    assertReport(report, "linux+gso+gro-AF_INET6", true);
  }

  @Test
  void severalLoopsWorkWithoutSteering() throws IOException {
    Host client = path.client().refusing("SO_ATTACH_REUSEPORT_CBPF");

    Report report = search(client.withJvmOptions(List.of("-Dloops=2")), Family.IPV4).get(0);

    assertReport(report, "linux+gso+gro-SO_ATTACH_REUSEPORT_CBPF", true);
  }

  @Test
  void aDualStackSocketThatCannotHaveAnIpv4TwinSearchesOnlyOverIpv6() throws IOException {
    Host client = path.client().posingAs("Mac OS X").refusing("SO_REUSEADDR");

    List<Report> reports = search(client, Family.IPV4, Family.IPV6);

    assertReport(reports.get(0), "nio-SO_REUSEADDR", false);
    assertReport(reports.get(1), "nio-SO_REUSEADDR", true);
  }

  @Test
  void theDemoRunsWhereFragmentationCannotBeForbidden() throws IOException {
    Child demo = rig.loopback().refusing("IP_MTU_DISCOVER").leadline("demo");

    assertThat(demo.awaitSuccess().stdout()).contains("1300");
  }

  private static List<Report> search(Host client, Family... families) throws IOException {
    return Searcher.start(client.onJava25(), path, families).search();
  }

  private static void assertReport(Report report, String transport, boolean searches) {
    assertThat(report.text("transport")).isEqualTo(transport);
    if (searches) {
      assertThat(report.number("pmtu")).isEqualTo(1400);
    } else {
      assertThat(report.text("state")).isEqualTo("DISABLED");
      assertThat(report.number("probes")).isZero();
    }
  }
}

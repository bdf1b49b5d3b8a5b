package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** {@code leadline probe --quic} against Caddy, across Linux routers. */
class QuicProbeTest {
  private static final String CADDYFILE =
      """
      {
        admin off
        auto_https off
        ocsp_stapling off
      }
      :443 {
        tls %s %s
      }
      """;

  @RegisterExtension final Rig rig = new Rig();
  @TempDir Path folder;

  @Test
  void findsTheSizeToTheByteWithIcmpWithForgedIcmpAndWithNone() throws IOException {
    RoutedPath path = serve(rig.path(1397));

    for (Report report : probeBothFamilies(path, 1397)) {
      assertThat(report.number("ptb_accepted")).isPositive();
      assertThat(report.number("ptb_rejected")).isZero();
      assertThat(report.json()).contains("0x00000001");
    }
    // A quote has part of a connection ID where SCTP has its tag.
    for (Report report : probeBothFamilies(path.corruptQuotedTags(), 1397)) {
      assertThat(report.number("ptb_accepted")).isZero();
      assertThat(report.number("ptb_rejected")).isPositive();
    }
    // Larger than the kernel has just learnt.
    for (Report report : probeBothFamilies(path.clearFaults().dropIcmp().setMtu(1441), 1441)) {
      assertThat(report.number("ptb_accepted") + report.number("ptb_rejected")).isZero();
    }
  }

  @Test
  void saysWhatCannotBeProbed() throws IOException {
    RoutedPath path = serve(rig.path(1500));

    assertThat(probe(path, Family.IPV4).awaitSuccess().stdout())
        .contains(":443: 1500 bytes (the ceiling", "1472 bytes of QUIC", "below 1200");

    Child probe = probe(path.setMtu(1100), Family.IPV4, "--connect-timeout", 2);
    assertThat(probe.awaitExit()).isEqualTo(1);
    assertThat(probe.stderr()).contains("ICMP reports an MTU of 1100", "cannot probe below 1200");
  }

  private static List<Report> probeBothFamilies(RoutedPath path, int mtu) throws IOException {
    Child ipv4 = probe(path, Family.IPV4, "--json");
    Child ipv6 = probe(path, Family.IPV6, "--json");
    List<Report> reports = List.of(Report.of(ipv4), Report.of(ipv6));
    assertThat(reports).extracting(report -> report.number("pmtu")).containsOnly((long) mtu);
    return reports;
  }

  private static Child probe(RoutedPath path, Family family, Object... options) throws IOException {
    return path.client().leadline("probe", "--quic", path.server().address(family), options);
  }

  private RoutedPath serve(RoutedPath path) throws IOException {
    Need.CADDY.require();
    Path certificate = folder.resolve("cert.pem");
    Path key = folder.resolve("key.pem");
    Host host = path.server();
    host.run(
        "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" "),
        "-subj",
        "/CN=quic.test",
        "-keyout",
        key,
        "-out",
        certificate);
    Path config =
        Files.writeString(folder.resolve("Caddyfile"), CADDYFILE.formatted(certificate, key));
    Child caddy =
        host.start(
            "env",
            "XDG_CONFIG_HOME=" + folder,
            "XDG_DATA_HOME=" + folder,
            "caddy",
            "run",
            "--config",
            config);
    caddy.await("Caddy", () -> caddy.stderr().contains("serving initial configuration"));
    return path;
  }
}

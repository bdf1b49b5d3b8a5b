package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.Identity;
import io.leadline.examples.PlainUdpClient;
import io.leadline.examples.PlainUdpServer;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Discovery on the NIO socket of Java 25. The routers send ICMP and forward fragments, so a socket
 * that fragments would find the interface's MTU instead of the path's.
 */
class NioPathTest {
  /** Without ICMP a search of these paths takes 20 to 40, and a walk down the sizes hundreds. */
  private static final int MOST_PROBES = 100;

  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @CsvSource({"Mac OS X, false", "Windows 11, true"})
  void dualStackClientsAndServersSearchOverBothFamilies(String system, boolean dtls)
      throws IOException {
    RoutedPath path = rig.path(1402);
    Ends ends = new Ends(dtls);
    Child server = ends.serve(path.server().posingAs(system), "--verbose");

    List<Report> reports = ends.start(path.client().posingAs(system), path).search();

    int found = dtls ? 1402 : 1400;
    assertThat(reports).extracting(report -> report.number("pmtu")).containsOnly((long) found);
    for (Family family : Family.values()) {
      String address = path.client().address(family);
      String line =
          "(?s).*" + address + "]?:\\d+ +\\S+ s  search complete: path MTU " + found + ".*";
      server.await("a search to " + address, () -> server.stderr().matches(line));
    }
  }

  @Test
  void aDualStackEndpointWithSeveralLoopsSearchesToo() throws IOException {
    RoutedPath path = rig.path(1400);
    Searcher.serve(path.server());
    Host client = path.client().posingAs("Mac OS X").withJvmOptions(List.of("-Dloops=2"));

    assertThat(Searcher.start(client, path, Family.values()).search())
        .extracting(report -> report.number("pmtu"))
        .containsOnly(1400L);
  }

  @Test
  void aDualStackWebRtcServerSearchesOverIpv4() throws IOException {
    Need.CURL.require();
    RoutedPath path = rig.path(1401);
    WebRtcPeer peer = WebRtcStack.NODE_DATACHANNEL.start(rig, path);
    String address = path.server().address(Family.IPV4);
    Child server =
        path.server().posingAs("Mac OS X").leadline("webrtc", "-v", "--public-address", address);
    server.await("its page", () -> server.stderr().contains("http://"));

    Path offer = Files.writeString(rig.tempFile(), peer.offer());
    peer.accept(path.server().curl("http://127.0.0.1:8080/offer", "--data-binary", "@" + offer));

    server.await("a search", () -> server.stderr().matches("(?s).*path MTU (139[89]|140[01]).*"));
  }

  @Test
  void aDualStackProbingSocketSearchesOverIpv4() throws IOException {
    RoutedPath path = rig.path(1437);
    String address = path.server().address(Family.IPV4);
    Child server = path.server().java(PlainUdpServer.class, address, 7000);
    server.await("its port", () -> server.stdout().contains("listening"));

    Child client = path.client().posingAs("Windows 11").java(PlainUdpClient.class, address, 7000);

    client.await("a search", () -> client.stdout().contains("SEARCH_COMPLETE 1437"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"0.0.0.0", "::"})
  void thePortOfADualStackServerIsItsOwn(String address) throws IOException {
    Host host = rig.isolatedLoopback(1500).posingAs("Mac OS X");
    Searcher.serve(host);

    Child second = host.leadline("listen", "--bind", address);

    assertThat(second.awaitExit()).isOne();
    assertThat(second.stderr()).contains("already in use");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void icmpAddsNoProbes(boolean dtls) throws IOException {
    RoutedPath path = rig.path(4351, 9000);
    Ends ends = new Ends(dtls);
    ends.serve(path.server());

    for (Report report : ends.start(nio(path.client()), path).search()) {
      assertThat(report.number("pmtu")).isBetween(4348L, 4351L);
      assertThat(report.number("probes")).isLessThan(MOST_PROBES);
    }
  }

  /** The kernel believes a false ICMP message, and will not let NIO exceed its size. */
  @Test
  void theSizeReturnsWhenTheKernelForgetsAFalseMtu() throws IOException {
    RoutedPath path = rig.path(8000, 9000).corruptQuotedTags().understateMtu(8000, 4000);
    Searcher.serve(path.server());
    Searcher searcher = Searcher.start(nio(path.client()), path, Family.IPV4);
    Report misled = searcher.search().get(0);
    assertThat(misled.number("pmtu")).isEqualTo(4000);
    assertThat(misled.number("probes")).isLessThan(MOST_PROBES);

    path.clearFaults().client().run("ip", "route", "flush", "cache");

    assertThat(searcher.search().get(0).number("pmtu")).isEqualTo(8000);
  }

  @Test
  void aFalseMtuBelowTheFloorDoesNotStopTheData() throws IOException {
    RoutedPath path = rig.path(1400).corruptQuotedTags().understateMtu(1400, 552);
    Searcher.serve(path.server());

    Searcher searcher = Searcher.start(nio(path.client()), path, Family.IPV4);

    assertThat(searcher.search().get(0).number("pmtu")).isEqualTo(576);
  }

  @Test
  void theLibcSocketIgnoresTheKernelsFalseMtuUnderDtls() throws IOException {
    RoutedPath path = rig.path(1402);
    Ends ends = new Ends(true);
    ends.serve(path.server());
    for (String router : List.of("198.18.1.2", "2001:db8:1::2")) {
      path.client().run("ip", "route", "change", "default", "via", router, "mtu", 1288);
    }

    assertThat(ends.start(path.client(), path).search())
        .extracting(report -> report.number("pmtu"))
        .containsOnly(1402L);
  }

  private static Host nio(Host host) throws IOException {
    return host.onJava25().withJvmOptions(List.of("-Dnio=true"));
  }

  /** A server and its client, with or without DTLS. */
  private final class Ends {
    private List<?> serverOptions = List.of();
    private List<String> clientOptions = List.of();

    Ends(boolean dtls) throws IOException {
      if (dtls) {
        Identity identity = Identity.generate();
        Path file = Files.writeString(rig.tempFile(), identity.toPem());
        serverOptions =
            List.of("--dtls", "--cert", file, "--peer-fingerprint", identity.fingerprint());
        clientOptions = List.of("-Didentity=" + file);
      }
    }

    Child serve(Host host, Object... options) throws IOException {
      return Searcher.serve(host, serverOptions, options);
    }

    Searcher start(Host host, RoutedPath path) throws IOException {
      return Searcher.start(host.withJvmOptions(clientOptions), path, Family.values());
    }
  }
}

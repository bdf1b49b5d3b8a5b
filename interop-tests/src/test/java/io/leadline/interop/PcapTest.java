package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Identity;
import io.leadline.interop.rig.Need;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.PcapWriter;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** tshark's verdict on the files of {@link PcapWriter}. {@code WebRtcPeersTest} covers WebRTC. */
class PcapTest {
  private static final Identity IDENTITY = Identity.generate();

  @TempDir private Path folder;

  private static SctpEndpoint open(boolean dtls, EndpointOptions.Builder options)
      throws IOException {
    DtlsOptions trust =
        DtlsOptions.builder().identity(IDENTITY).peerFingerprints(IDENTITY.fingerprint()).build();
    return dtls ? Dtls.openEndpoint(trust, options.build()) : SctpEndpoint.open(options.build());
  }

  @ParameterizedTest
  @CsvSource({"false,127.0.0.1", "true,::1"})
  void aCaptureDecodesAsSctpWithNoSettings(boolean dtls, String address) throws Exception {
    Need.TSHARK.require();
    Path file = folder.resolve("capture.pcap");
    EndpointOptions.Builder options =
        EndpointOptions.builder().bindAddress(InetAddress.getByName(address));
    try (PcapWriter pcap = PcapWriter.open(file);
        SctpEndpoint server = open(dtls, options);
        SctpEndpoint client = open(dtls, options.tap(pcap))) {
      server.listen(5001, (association, message) -> association.send(message));
      try (BlockingAssociation echo = client.connectBlocking(server.localAddress(), 5001)) {
        echo.send(Message.of("hello").withPpid(4242));
        assertThat(echo.receive().text()).isEqualTo("hello");
      }
    }
    Process tshark =
        new ProcessBuilder(
                "tshark",
                "-n",
                "-r",
                file.toString(),
                "-Tfields",
                "-eframe.protocols",
                "-e_ws.malformed",
                "-esctp.data_payload_proto_id",
                "-e_ws.col.Info")
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    List<String> packets = tshark.inputReader().lines().toList();
    assertThat(tshark.waitFor()).isZero();
    assertThat(packets)
        .allMatch(line -> line.contains(":sctp"))
        .noneMatch(line -> line.contains("Malformed"));
    assertThat(packets)
        .filteredOn(line -> line.contains("\t4242\t"))
        .hasSizeGreaterThanOrEqualTo(2);
    assertThat(String.join("\n", packets))
        .containsSubsequence("INIT", "COOKIE_ECHO", "DATA", "SHUTDOWN_COMPLETE");
  }
}

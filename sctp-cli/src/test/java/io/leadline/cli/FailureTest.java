package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.SctpOptions;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A failure is one line that names its cause. */
class FailureTest extends CommandFixture {
  @ParameterizedTest
  @CsvSource({
    "listen, --udp-port",
    "listen --nio, --udp-port",
    "connect 127.0.0.1, --local-udp-port",
    "probe 127.0.0.1, --local-udp-port",
    "perf 127.0.0.1 --nio, --local-udp-port"
  })
  void aPortInUseNamesTheOptionToChange(String name, String option) throws IOException {
    int port = endpoint().localAddress().getPort();
    assertThat(command(name + " --bind 127.0.0.1 " + option + " " + port).start().failure())
        .isEqualTo(
            "leadline: UDP 127.0.0.1:"
                + port
                + " is already in use; choose another with "
                + option);
  }

  @Test
  void unknownHost() {
    assertThat(System.getProperty("jdk.net.hosts.file")).as("keeps DNS out of this").isNotNull();
    assertThat(command("probe nowhere.invalid").start().failure())
        .isEqualTo("leadline: unknown host nowhere.invalid");
  }

  @Test
  void hostOfTheOtherIpVersion() {
    assertThat(command("probe -6 127.0.0.1").start().failure()).contains("IP version");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void nobodyOnTheUdpPort() throws IOException {
    // A socket that is connected elsewhere keeps the port ours, yet the kernel refuses on it.
    try (DatagramSocket taken = new DatagramSocket(loopback(0));
        DatagramSocket elsewhere = new DatagramSocket(loopback(0))) {
      taken.connect(elsewhere.getLocalSocketAddress());
      assertThat(client("connect", taken.getLocalPort(), "").start().failure())
          .contains("127.0.0.1:" + taken.getLocalPort(), "nobody is listening");
    }
  }

  @Test
  void nobodyOnTheSctpPort() throws IOException {
    int port = serve((association, message) -> {});
    assertThat(client("perf", port, "--port 7").start().failure()).contains("nobody is listening");
  }

  @Test
  void noAnswer() throws IOException {
    try (DatagramSocket silent = new DatagramSocket(loopback(0))) {
      assertThat(client("probe", silent.getLocalPort(), "--connect-timeout 0.2").start().failure())
          .contains("cannot connect", "no answer");
    }
  }

  @Test
  void interruptedWhileConnecting() throws IOException {
    try (DatagramSocket silent = new DatagramSocket(loopback(0))) {
      Run run = client("probe", silent.getLocalPort(), "").start();
      silent.receive(new DatagramPacket(new byte[1], 1));
      run.interrupt.raise();
      assertThat(run.failure()).endsWith("interrupted");
    }
  }

  @Test
  void aStreamThatThePeerLacks() throws IOException {
    int port = serve(SctpOptions.builder().maxInboundStreams(2).build(), (from, message) -> {});
    assertThat(client("connect", port, "--stream 2").start().failure()).contains("only 2 streams");
  }

  @Test
  void aCaptureThatCannotBeWritten(@TempDir Path folder) {
    assertThat(listen("--pcap " + folder.resolve("missing/x.pcap")).start().failure())
        .contains("cannot write the capture", "x.pcap");
  }

  @Test
  void thePeersReasonForAnAbortStaysPlainText() throws IOException {
    int port = serve((association, message) -> association.abort("no\n\033[2Jthanks"));
    assertThat(client("connect", port, "--wait 60").from(random(1)).start().failure())
        .contains("thanks")
        .doesNotContain("\033");
  }
}

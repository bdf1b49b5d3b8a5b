package io.leadline.interop.ip;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The command with {@code --ip}, as separate processes on one host. */
class CommandInIpTest {
  @RegisterExtension final Rig rig = new Rig();

  @Test
  void twoServersAndTheirClientsShareAHost() throws IOException {
    Host host = rig.isolatedLoopback(1400);
    Child echo = host.leadline("listen", "--ip", "--echo", "--port", 3868);
    Child sink = host.leadline("listen", "--ip", "--once", "--bind", "::1");
    echo.await("its port", () -> echo.stderr().contains("Listening in IP on SCTP port 3868"));
    sink.await("its port", () -> sink.stderr().contains("Listening in IP on SCTP [::1]:5001"));

    Child probe = host.leadline("probe", "--ip", "127.0.0.1", "--port", 3868, "--json");
    Child late = host.leadline("listen", "--ip", "--port", 3868, "--bind", "127.0.0.1");
    host.leadline("connect", "--ip", "::1")
        .write("hello".getBytes(StandardCharsets.UTF_8))
        .endInput()
        .awaitSuccess();

    assertThat(sink.awaitSuccess().stdout()).isEqualTo("hello");
    assertThat(Report.of(probe).json())
        .contains(
            "\"pmtu\":1400",
            "\"plpmtu\":1380",
            "\"transport\":\"linux+ip\"",
            "\"peer\":\"127.0.0.1\"");
    assertThat(late.awaitExit()).isEqualTo(1);
    assertThat(late.stderr().strip())
        .endsWith("SCTP port 3868 is already in use; choose another with --port")
        .hasLineCount(1);
  }

  @Test
  void usrsctpSharesAHostWithIt() throws IOException {
    Host host = rig.isolatedLoopback(1500);
    Usrsctp sink = Usrsctp.listen(host, Family.IPV4, 0, "sink --ip --hash");
    byte[] payload = new byte[300_000];

    host.leadline("connect", "--ip", "127.0.0.1").write(payload).endInput().awaitSuccess();

    assertThat(sink.await("received")).containsEntry("hash", Usrsctp.hash(payload));
    assertThat(sink.awaitEnding()).isEqualTo("shutdown");
  }

  @Test
  void whatCannotWorkIsOneLine() throws IOException {
    Host host = rig.isolatedLoopback(1500);
    Child unprivileged = host.without("net_raw").leadline("perf", "--ip", "::1");
    Child mixed = host.leadline("listen", "--ip", "--udp-port", 9899);

    assertThat(unprivileged.awaitExit()).isEqualTo(1);
    assertThat(unprivileged.stderr().strip())
        .endsWith("cannot use --ip: a raw socket needs the capability CAP_NET_RAW")
        .hasLineCount(1);
    assertThat(mixed.awaitExit()).isEqualTo(2);
    assertThat(mixed.stderr()).contains("--udp-port does not apply to --ip");
  }
}

package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Rig;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The command on a host that has only loopback, and without the right to low ports. */
class BindFailureTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @CsvSource({
    "listen --udp-port 80, needs privileges; choose another with --udp-port",
    "listen --udp-port 80 --nio, needs privileges; choose another with --udp-port",
    "probe ::1 --local-udp-port 80, needs privileges; choose another with --local-udp-port",
    "webrtc --http-port 80, needs privileges; choose another with --http-port",
    "listen --bind 192.0.2.7, not an address of this machine; choose another with --bind",
    "perf ::1 --nio --bind 2001:db8::7, not an address of this machine; choose another with --bind",
    "webrtc --bind 192.0.2.7, not an address of this machine; choose another with --bind",
    "listen --local-address 192.0.2.7, --local-address has 192.0.2.7",
    "connect 127.0.0.1 --local-address 192.0.2.7, --local-address has 192.0.2.7"
  })
  void theMessageNamesTheCauseAndTheOption(String arguments, String expected) throws IOException {
    Child command =
        rig.isolatedLoopback(1500)
            .without("net_bind_service")
            .leadline(List.of(arguments.split(" ")));

    assertThat(command.awaitExit()).isOne();
    assertThat(command.stderr()).hasLineCount(1).contains(expected);
  }
}

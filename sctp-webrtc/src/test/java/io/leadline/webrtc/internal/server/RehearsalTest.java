package io.leadline.webrtc.internal.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Identity;
import io.leadline.webrtc.WebRtcOptions;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RehearsalTest {
  @ParameterizedTest
  @CsvSource({"CLIENT, false", "SERVER, false", "CLIENT, true"})
  void itEchoesAndClosesUnseen(DtlsRole role, boolean full) throws Exception {
    List<Object> tapped = new ArrayList<>();
    WebRtcOptions options =
        WebRtcOptions.builder()
            .identity(Identity.generate())
            .dtlsRole(role)
            .tap((source, destination, packet) -> tapped.add(source))
            .build();
    assertThat(Rehearsal.run(options, full)).isTrue();
    assertThat(tapped).isEmpty();
  }
}

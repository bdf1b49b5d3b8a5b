package io.leadline.interop;

import static io.leadline.interop.rig.Usrsctp.UDP_PORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.Usrsctp;
import java.io.IOException;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** {@code leadline perf} against usrsctp. The counts are checked, not the speed. */
class PerfTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource
  void runsWithGsoAndReportsWhatThePeerReceived(Family family) throws IOException {
    RoutedPath path = rig.path(1500);
    Usrsctp sink = Usrsctp.listen(path.server(), family, UDP_PORT, "sink");

    Report report =
        Report.of(
            path.client()
                .leadline("perf", path.server().address(family), "--seconds", 1, "--json"));

    assertThat(report.text("transport")).contains("gso");
    assertThat(report.number("pmtu")).isEqualTo(1500);
    assertThat(report.number("bytes")).isPositive();
    assertThat(sink.await("received"))
        .containsEntry("bytes", report.text("bytes"))
        .containsEntry("messages", report.text("messages"));
  }
}

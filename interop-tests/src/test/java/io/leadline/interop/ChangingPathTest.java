package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.sctp.CloseReason;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The path changes under a transfer, or is below the base size. No router sends ICMP. */
class ChangingPathTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @CsvSource({"IPV4,1500,1260", "IPV4,9000,1400", "IPV6,1500,1280"})
  void aPathShrinksInFlight(Family family, int before, int after) throws IOException {
    RoutedPath path = rig.path(before, before).dropIcmp().dropFragments();
    PacedTransfer transfer = new PacedTransfer(path, family);
    transfer.awaitSize(before);

    path.setMtu(after);

    transfer.awaitSize(after);
    assertThat(transfer.finish().number("black_holes")).isEqualTo(1);
  }

  @Test
  void aPathOf1124BytesCarriesDataThatIsSentAtOnce() throws IOException {
    PacedTransfer transfer =
        new PacedTransfer(rig.path(1500).setMtu(1124).dropIcmp().dropFragments(), Family.IPV4);

    transfer.awaitSize(1124);

    assertThat(transfer.finish().text("state")).isEqualTo("ERROR");
  }

  @Test
  void chunksThatNoLongerFitGoInIpFragments() throws IOException {
    RoutedPath path = rig.path(1500).dropIcmp();
    PacedTransfer transfer = new PacedTransfer(path, Family.IPV4);
    transfer.awaitSize(1500);
    assertThat(reassembled(path.server())).isZero();

    path.setMtu(1000);

    transfer.awaitSize(1000);
    transfer.finish();
    assertThat(reassembled(path.server())).isPositive();
  }

  @Test
  void ifFragmentsAreDroppedTooTheCloseReasonNamesTheMtu() throws IOException {
    RoutedPath path = rig.path(1500).dropIcmp().dropFragments();
    PacedTransfer transfer = new PacedTransfer(path, Family.IPV4);
    transfer.awaitSize(1500);

    path.setMtu(1000);

    Report last = Report.of(transfer.sender);
    assertThat(last.text("ending")).isEqualTo(CloseReason.Kind.PATH_MTU_TOO_SMALL.name());
    assertThat(last.text("reason")).contains("1000 bytes");
  }

  @ParameterizedTest
  @EnumSource
  void aLoweredInterfaceMtuIsFollowedWithoutABlackHole(Family family) throws IOException {
    RoutedPath path = rig.path(1500).dropIcmp().dropFragments();
    PacedTransfer transfer = new PacedTransfer(path, family);
    transfer.awaitSize(1500);

    path.client().run("ip", "link", "set", RoutedPath.INTERFACE, "mtu", 1320);

    transfer.awaitSize(1320);
    assertThat(transfer.finish().number("black_holes")).isZero();
  }

  @Test
  void searchingNowFindsThatThePathHasGrown() throws IOException {
    RoutedPath path = rig.path(1300).dropIcmp().dropFragments();
    PacedTransfer transfer = new PacedTransfer(path, Family.IPV4);
    transfer.awaitSize(1300);

    path.setMtu(1500);
    transfer.sender.write(new byte[1]);

    transfer.awaitSize(1500);
    assertThat(transfer.finish().number("black_holes")).isZero();
  }

  private static long reassembled(Host host) throws IOException {
    String counter = host.run("nstat", "-asz", "IpReasmOKs");
    return Long.parseLong(counter.substring(counter.indexOf("IpReasmOKs")).split("\\s+")[1]);
  }
}

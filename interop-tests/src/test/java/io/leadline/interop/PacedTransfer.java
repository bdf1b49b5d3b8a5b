package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.CloseReason;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;

/** A {@link PacedSender} on a path's client, and a usrsctp sink on its server. */
final class PacedTransfer {
  final Child sender;
  private final Usrsctp sink;

  PacedTransfer(RoutedPath path, Family family) throws IOException {
    sink = Usrsctp.listen(path.server(), family, Usrsctp.UDP_PORT, "sink --hash");
    sender = path.client().java(PacedSender.class, path.server().address(family));
  }

  /** Every status so far. */
  List<Report> history() {
    String output = sender.stdout();
    return output.substring(0, output.lastIndexOf('\n') + 1).lines().map(Report::new).toList();
  }

  /** Waits until a search has ended at this size, and data is arriving. */
  void awaitSize(int mtu) {
    sender.await(
        "a path MTU of " + mtu,
        () ->
            history().stream()
                .reduce((earlier, later) -> later)
                .filter(
                    last -> last.text("searching").equals("false") && last.number("pmtu") == mtu)
                .isPresent());
    sink.await("receiving");
  }

  /** Shuts down, checks that every byte arrived in order, and returns the last status. */
  Report finish() throws IOException {
    Report last = Report.of(sender.endInput());
    assertThat(last.text("ending")).as(last.json()).isEqualTo(CloseReason.Kind.SHUTDOWN.name());
    ByteArrayOutputStream sent = new ByteArrayOutputStream();
    for (long i = 0, messages = last.number("messages"); i < messages; i++) {
      sent.writeBytes(Payloads.of(PacedSender.MESSAGE_SIZE, i));
    }
    assertThat(sink.await("received"))
        .containsEntry("bytes", "" + sent.size())
        .containsEntry("hash", Usrsctp.hash(sent.toByteArray()));
    return last;
  }
}

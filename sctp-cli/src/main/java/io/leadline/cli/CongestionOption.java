package io.leadline.cli;

import io.leadline.sctp.SctpOptions.Congestion;
import picocli.CommandLine.Option;

/** The choice of congestion control, for the commands that send data. */
final class CongestionOption {
  @Option(
      names = "--congestion",
      paramLabel = "NAME",
      converter = Converters.Controller.class,
      description = "cubic, bbr or rfc-9260 (cubic). bbr keeps its rate under random loss.")
  private Congestion chosen = Congestion.CUBIC;

  Congestion chosen() {
    return chosen;
  }
}

package io.leadline.cli;

import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "probe",
    description = {
      "Find the path MTU to any SCTP-over-UDP server.",
      "Sizes are those of IP packets, all headers included."
    },
    footer = {"  leadline probe example.org", "  leadline probe ::1 --max-pmtu 1500 --json"})
final class ProbeCommand implements Runnable {
  private final Console console;
  private final Interrupt interrupt;

  @Option(names = "--json", description = "Print the result as one JSON object.")
  private boolean json;

  @Mixin private ClientOptions client = new ClientOptions();

  ProbeCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    SearchWatch search = new SearchWatch(ProbeTrace.everyProbe(console::note));
    try (Transport transport = client.open(console)) {
      Association association =
          client.connect(transport, client.association().build(), search, interrupt);
      try {
        boolean atCeiling = search.reachedCeiling(search.await(association, console, interrupt));
        report(association, atCeiling);
      } finally {
        transport.shutdown();
      }
    }
  }

  private void report(Association association, boolean atCeiling) {
    AssociationStats stats = association.stats();
    if (json) {
      console.print(Report.path(association.remoteAddress(), stats).toString());
      return;
    }
    PathMtuStatus path = stats.pathMtu();
    String remark = atCeiling ? " (the ceiling of the search)" : "";
    console.print(
        Text.format(
            "Path MTU to %s: %d bytes%s",
            Text.address(association.remoteAddress()),
            path.pmtu(),
            path.state() == PathMtuState.ERROR ? " (below the base size)" : remark));
    console.print(
        Text.format(
            "One packet holds %d bytes of SCTP, or a message of %d.", path.plpmtu(), stats.mps()));
    console.print(
        Text.format(
            "%s in %s, round trip %s, %s used",
            Text.count(path.probesSent(), "probe"),
            Text.duration(path.searchTime()),
            Text.duration(stats.rtt()),
            Text.count(path.ptbAccepted(), "ICMP report")));
  }
}

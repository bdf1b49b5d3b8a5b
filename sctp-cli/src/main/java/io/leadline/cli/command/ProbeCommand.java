package io.leadline.cli.command;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.leadline.cli.client.Client;
import io.leadline.cli.client.Conversation;
import io.leadline.cli.client.Delivery;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.option.ClientOptions;
import io.leadline.cli.output.Console;
import io.leadline.cli.output.ProbeTrace;
import io.leadline.cli.output.Report;
import io.leadline.cli.quic.ConnectionIds;
import io.leadline.cli.quic.QuicSearch;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import java.net.InetSocketAddress;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "probe",
    description = {
      "Find the path MTU to any SCTP server, WebRTC backend or QUIC server.",
      "Sizes are those of IP packets, all headers included."
    },
    footer = {
      "  leadline probe example.org",
      "  leadline probe ::1 --max-pmtu 1500 --json",
      "  leadline probe --quic example.org"
    })
public final class ProbeCommand implements Runnable {
  private final Console console;
  private final Interrupt interrupt;

  @Option(names = "--json", description = "Print the result as one JSON object.")
  private boolean json;

  @Option(
      names = "--quic",
      description = "HOST is a QUIC or HTTP/3 server, on UDP port 443 unless --udp-port is given.")
  private boolean quic;

  @Mixin private ClientOptions client = new ClientOptions();

  public ProbeCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    if (quic) {
      report(client.quic().run(console, interrupt));
      return;
    }
    SearchWatch search = new SearchWatch(ProbeTrace.everyProbe(console::note));
    try (Client opened = client.open(console, client.association().build(), Delivery.NONE, 1)) {
      Conversation conversation = opened.connect(search, interrupt);
      try {
        PathMtuStatus found =
            search.await(conversation::stats, conversation.closed(), console, interrupt);
        report(conversation, search.reachedCeiling(found));
      } finally {
        opened.shutdown();
      }
    }
  }

  private void report(Conversation conversation, boolean atCeiling) {
    AssociationStats stats = conversation.stats();
    if (json) {
      console.print(Report.path(conversation.remoteAddress(), stats).toString());
      return;
    }
    PathMtuStatus path = stats.pathMtu();
    String holds =
        Text.format(
            "One packet holds %d bytes of SCTP, or a message of %d.", path.plpmtu(), stats.mps());
    describe(conversation.remoteAddress(), path, atCeiling, holds, stats.rtt());
  }

  private void report(QuicSearch.Result found) {
    if (json) {
      JsonObject result = Report.search(found.peer(), found.status(), found.rtt());
      JsonArray versions = new JsonArray();
      found.versions().forEach(version -> versions.add(Text.format("0x%08x", version)));
      result.addProperty("min_pmtu", found.minPmtu());
      result.add("quic_versions", versions);
      console.print(result.toString());
      return;
    }
    String holds =
        Text.format(
            "One packet holds %d bytes of QUIC. Sizes below %d cannot be probed this way.",
            found.status().plpmtu(), ConnectionIds.MIN_DATAGRAM);
    describe(found.peer(), found.status(), found.atCeiling(), holds, found.rtt());
  }

  private void describe(
      InetSocketAddress peer, PathMtuStatus path, boolean atCeiling, String holds, Duration rtt) {
    String remark = atCeiling ? " (the ceiling of the search)" : "";
    console.print(
        Text.format(
            "Path MTU to %s: %d bytes%s",
            Text.address(peer),
            path.pmtu(),
            path.state() == PathMtuState.ERROR ? " (below the base size)" : remark));
    console.print(holds);
    console.print(
        Text.format(
            "%s in %s, round trip %s, %s used",
            Text.count(path.probesSent(), "probe"),
            Text.duration(path.searchTime()),
            Text.duration(rtt),
            Text.count(path.ptbAccepted(), "ICMP report")));
  }
}

package io.leadline.cli.command;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.leadline.cli.client.Client;
import io.leadline.cli.client.Conversation;
import io.leadline.cli.client.Delivery;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.option.ClientOptions;
import io.leadline.cli.output.Console;
import io.leadline.cli.output.PathVerdict;
import io.leadline.cli.output.ProbeTrace;
import io.leadline.cli.output.Report;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import io.leadline.udp.PathProbe;
import io.leadline.udp.PathReport;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "probe",
    description = {
      "Find the path MTU to any host, SCTP server, WebRTC backend or QUIC server.",
      "Sizes are those of IP packets, all headers included."
    },
    footer = {
      "  leadline probe --icmp --locate example.org",
      "  leadline probe --tcp --port 443 example.org",
      "  leadline probe example.org",
      "  leadline probe ::1 --max-pmtu 1500 --json",
      "  leadline probe --quic example.org"
    })
public final class ProbeCommand implements Runnable {
  /** The least UDP payload that a QUIC server answers (RFC 9000, section 14.1). */
  private static final int QUIC_MINIMUM = 1200;

  private final Console console;
  private final Interrupt interrupt;

  @Option(names = "--json", description = "Print the result as one JSON object.")
  private boolean json;

  @Option(
      names = "--quic",
      description = "HOST is a QUIC or HTTP/3 server, on UDP port 443 unless --udp-port is given.")
  private boolean quic;

  @Option(names = "--icmp", description = "Probe any host by ICMP echo.")
  private boolean icmp;

  @Option(
      names = "--tcp",
      description =
          "Probe the open TCP port that --port names, with at most four connections a second.")
  private boolean tcp;

  @Option(
      names = "--locate",
      description = "Also name the router after which the path narrows, and what it reports.")
  private boolean locate;

  @Mixin private ClientOptions client = new ClientOptions();

  public ProbeCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    if (icmp) {
      report(measure("--icmp", peer -> PathProbe.icmp(peer.getAddress())));
    } else if (tcp) {
      report(measure("--tcp", PathProbe::tcp));
    } else if (quic) {
      report(measure("--quic", PathProbe::quic));
    } else {
      probeBySctp();
    }
  }

  private PathReport measure(String method, Function<InetSocketAddress, PathProbe> probeOf) {
    return interrupt.firstOf(
        client.probePeers(method),
        peer -> measure(probeOf.apply(peer).listener(ProbeTrace.everyProbe(console::note)), peer));
  }

  private PathReport measure(PathProbe probe, InetSocketAddress peer) {
    return client.measure(probe.locate(locate), peer, interrupt);
  }

  private void probeBySctp() {
    SearchWatch search = new SearchWatch(ProbeTrace.everyProbe(console::note));
    try (Client opened = client.open(console, client.association().build(), Delivery.NONE, 1)) {
      Conversation conversation = opened.connect(search, interrupt);
      try {
        PathMtuStatus found =
            search.await(conversation::stats, conversation.closed(), console, interrupt);
        InetSocketAddress peer = conversation.remoteAddress();
        AssociationStats stats = conversation.stats();
        PathReport located = locate ? measure(PathProbe.after(peer, stats), peer) : null;
        report(peer, stats, search.reachedCeiling(found), located);
      } finally {
        Futures.await(conversation.close(), Interrupt.GRACE);
      }
    }
  }

  private void report(
      InetSocketAddress peer,
      AssociationStats stats,
      boolean atCeiling,
      @Nullable PathReport located) {
    if (json) {
      JsonObject result = Report.path(peer, stats);
      console.print(
          (located == null ? result : PathVerdict.addTo(result, located, true)).toString());
      return;
    }
    PathMtuStatus path = stats.pathMtu();
    String remark = atCeiling ? " (the ceiling of the search)" : "";
    String size =
        path.pmtu()
            + " bytes"
            + (path.state() == PathMtuState.ERROR ? " (below the base size)" : remark);
    String holds =
        Text.format(
            "One packet holds %d bytes of SCTP, or a message of %d.", path.plpmtu(), stats.mps());
    describe(peer, size, holds, path, stats.rtt());
    if (located != null) {
      PathVerdict.lines(located, true).forEach(console::print);
    }
  }

  private void report(PathReport found) {
    if (json) {
      JsonObject result = Report.search(found.peer(), found.status(), found.rtt());
      if (quic) {
        JsonArray versions = new JsonArray();
        found.quicVersions().forEach(version -> versions.add(Text.format("0x%08x", version)));
        result.addProperty("min_pmtu", found.pmtu() - found.status().plpmtu() + QUIC_MINIMUM);
        result.add("quic_versions", versions);
      } else if (tcp) {
        result.addProperty("connections", found.connections());
      }
      console.print(PathVerdict.addTo(result, found, locate).toString());
      return;
    }
    describe(found.peer(), PathVerdict.size(found), method(found), found.status(), found.rtt());
    PathVerdict.lines(found, locate).forEach(console::print);
  }

  private String method(PathReport found) {
    if (quic) {
      return Text.format(
          "One packet holds %d bytes of QUIC. Sizes below %d cannot be probed this way.",
          found.status().plpmtu(), QUIC_MINIMUM);
    } else if (found.bothWays()) {
      return "Measured both ways: an echo reply is as large as its probe, so the smaller direction counts.";
    }
    return "Measured towards the host"
        + (tcp
            ? ", with " + Text.count(found.connections(), "connection") + ", at most four a second."
            : ".");
  }

  private void describe(
      InetSocketAddress peer, String size, String method, PathMtuStatus path, Duration rtt) {
    console.print("Path MTU to " + Text.address(peer) + ": " + size);
    console.print(method);
    console.print(
        Text.format(
            "%s in %s, round trip %s, %s used",
            Text.count(path.probesSent(), "probe"),
            Text.duration(path.searchTime()),
            Text.duration(rtt),
            Text.count(path.ptbAccepted(), "ICMP report")));
  }
}

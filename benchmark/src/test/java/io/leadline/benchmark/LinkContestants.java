package io.leadline.benchmark;

import io.leadline.benchmark.ends.DownloadEnd;
import io.leadline.benchmark.ends.Meter;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** The contestants that only the rows on a delayed link have. */
final class LinkContestants {
  private static final Pattern RECEIVED = Pattern.compile("bytes_received:(\\d+)");
  private static final long STAGGER_MILLIS = 5000;
  private static final Source SILENT = index -> new Sample(Map.of());

  private LinkContestants() {}

  /** The kernel's TCP, with the congestion control of this name. */
  static Contestant tcp(String congestion) {
    return tcp(congestion, 1);
  }

  static Contestant tcp(String congestion, int flows) {
    return new Contestant("tcp-" + congestion, stage -> startTcp(stage, congestion, flows));
  }

  static Contestant.Ends startTcp(Stage stage, String congestion, int flows) throws IOException {
    Need.IPERF.require();
    int port = stage.newPort();
    List<?> iperf = List.of("iperf3", "--forceflush", "--port", port);
    Host far = stage.serverHost();
    Child server = far.start(iperf, "--server");
    server.await("its socket", () -> server.stdout().contains("listening"));
    Child client =
        stage
            .host()
            .start(
                iperf,
                "--client",
                stage.serverAddress(),
                "--congestion",
                congestion,
                "--time",
                0,
                "--parallel",
                flows);
    client.await("a connection", () -> client.stdout().contains("connected"));
    // iperf3 reports only on a schedule of its own, so the kernel is asked instead.
    return new Contestant.Ends(
        SILENT,
        Source.ofBytes(
            () ->
                RECEIVED
                    .matcher(far.run("ss", "-Htin", "sport", "=", port))
                    .results()
                    .mapToLong(match -> Long.parseLong(match.group(1)))
                    .sum()));
  }

  /** A Leadline WebRTC server sends to a browser, whose page counts the messages. */
  static Contestant toBrowser(WebRtcStack browser, int size) {
    String name = "to-" + browser.name().toLowerCase(Locale.ROOT);
    return new Contestant(
        name,
        stage -> {
          WebRtcPeer peer = browser.start(stage.rig(), stage.serverHost());
          End sender = stage.java(name + "-client", DownloadEnd.class, stage.clientAddress(), size);
          sender.tell(
              Base64.getEncoder().encodeToString(peer.offer().getBytes(StandardCharsets.UTF_8)));
          Remote page = peer.remote();
          page.ask("answer", sender.await("sdp"));
          sender.await("connected");
          page.ask("count");
          peer.open(DownloadEnd.DOWNLOAD, "reliable");
          return new Contestant.Ends(
              sender, Source.ofBytes(() -> size * Long.parseLong(page.ask("tally").split(" ")[0])));
        });
  }

  /** Four flows of a contestant, each in processes of its own, that start five seconds apart. */
  static Contestant four(Contestant one) {
    return new Contestant(
        one.name(),
        stage -> {
          List<Source> servers = new ArrayList<>();
          long start = System.nanoTime();
          for (int i = 0; i < 4; i++) {
            Thread.sleep(Math.max(0, i * STAGGER_MILLIS - (System.nanoTime() - start) / 1_000_000));
            servers.add(one.launcher().launch(stage).server());
          }
          return new Contestant.Ends(SILENT, index -> total(servers, index));
        });
  }

  private static Sample total(List<Source> servers, int index) throws IOException {
    servers.forEach(Source::requestSample);
    double[] rates = new double[servers.size()];
    for (int i = 0; i < rates.length; i++) {
      rates[i] = servers.get(i).sample(index).perSecond("bytes");
    }
    return Sample.parse(
        "nanos=1e9 bytes=" + Arrays.stream(rates).sum() + " fairness=" + Meter.jainIndex(rates));
  }
}

package io.leadline.benchmark;

import io.leadline.benchmark.ends.CrowdClient;
import io.leadline.benchmark.ends.CrowdClient.Work;
import io.leadline.benchmark.ends.CrowdServer;
import io.leadline.benchmark.ends.Ports;
import io.leadline.interop.rig.Need;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Many WebRTC sessions on one port. One load generator meets Leadline's server, and pion's. */
final class CrowdRows {
  private static final Path BUILD = Path.of("src", "test", "go", "build").toAbsolutePath();
  private static final Path PION = Path.of("target", "pion-crowd").toAbsolutePath();

  static final Row OPENING =
      row(
          "opening",
          "Sessions opened and closed",
          new Row.Timing(3, 30, 10),
          Work.CHURN,
          CrowdClient.PROGRESS,
          Metric.OPENED,
          Metric.OPENING_COST);

  /** The time that counts is longer than the 30 s after which a silent session ends. */
  static final Row CROWD =
      row(
          "crowd",
          "10,000 idle sessions on one port",
          new Row.Timing(3, 10, 35),
          Work.HOLD,
          10_000,
          Metric.FILLING,
          Metric.FILLING_COST,
          Metric.RESIDENT,
          Metric.LIVE,
          Metric.SERVER_CPU,
          Metric.OPEN);

  static final Row FAN_OUT =
      row(
          "fanout",
          "100-byte messages to 1,000 sessions",
          new Row.Timing(3, 25, 5),
          Work.FAN_OUT,
          1000,
          Metric.DELIVERED,
          Metric.DELIVERY_COST,
          Metric.OPEN);

  static final Row LOOPS =
      new Row(
          "loops",
          "That fan-out on four loops beside one",
          false,
          Link.loopback(1500),
          FAN_OUT.timing(),
          List.of(Metric.BUSIEST_LOOP, Metric.DELIVERED, Metric.DELIVERY_COST),
          List.of(
              leadline("leadline", 4, Work.FAN_OUT, 1000),
              leadline("one-loop", 1, Work.FAN_OUT, 1000)));

  private CrowdRows() {}

  private static Row row(
      String name, String title, Row.Timing timing, Work work, int sessions, Metric... metrics) {
    Contestant pion =
        new Contestant(
            "pion",
            stage -> {
              Need.PION.require();
              stage.host().run(BUILD, PION, "./crowd");
              return load(stage, stage.start(PION, Ports.SERVER, arguments(work)), work, sessions);
            });
    return new Row(
        name,
        title,
        false,
        Link.loopback(1500),
        timing,
        List.of(metrics),
        List.of(leadline("leadline", 1, work, sessions), pion));
  }

  private static Contestant leadline(String name, int loops, Work work, int sessions) {
    return new Contestant(
        name,
        stage -> {
          End server = stage.java(name + "-server", CrowdServer.class, loops, arguments(work));
          return load(stage, server, work, sessions);
        });
  }

  private static List<String> arguments(Work work) {
    return work == Work.HOLD ? List.of("footprint") : List.of();
  }

  private static Contestant.Ends load(Stage stage, End server, Work work, int sessions)
      throws IOException {
    server.await("listening");
    End client = stage.java("load-client", CrowdClient.class, work, sessions);
    // In steps, since each wait is bounded and a slow server may take minutes for all.
    for (int count = CrowdClient.PROGRESS; count <= sessions; count += CrowdClient.PROGRESS) {
      client.await("opened-" + count);
    }
    return new Contestant.Ends(client, server);
  }
}

package io.leadline.benchmark;

import io.leadline.benchmark.ends.EchoEnd;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;

/**
 * The time from the answer to Chromium's first echo, in a new server's first session and in later
 * ones.
 */
final class FirstEchoRow {
  private static final int ROUND_TRIP_MILLIS = 100;
  private static final int LATER_SESSIONS = 5;

  /** The time between the server's start and its first visitor. */
  private static final long IDLE_MILLIS = 1000;

  static final Row ROW =
      new Row(
          "first-echo",
          "From the answer to Chromium's first echo, 100 ms RTT",
          false,
          Link.of(50, ROUND_TRIP_MILLIS, 100),
          new Row.Timing(3, 0, 0),
          List.of(Metric.FIRST_ECHO, Metric.FIRST_SESSION),
          List.of(
              new Contestant("leadline", stage -> measure(stage, List.of())),
              new Contestant(
                  "with-snap",
                  stage ->
                      measure(stage, List.of("--force-fieldtrials=WebRTC-Sctp-Snap/Enabled/")))));

  private FirstEchoRow() {}

  private static Contestant.Ends measure(Stage stage, List<String> flags)
      throws IOException, InterruptedException {
    String url = Path.of("src", "test", "js", "opening.html").toUri().toString();
    Remote page = WebRtcStack.browse(stage.rig(), stage.host(), url, flags);
    page.ask("until", "Boolean(window.firstEcho)");
    // Another server takes Chromium's own first sessions, which are slow too.
    open(stage, page, 2);
    double[] millis = open(stage, page, 1 + LATER_SESSIONS);
    Arrays.sort(millis, 1, millis.length);
    double later = millis[1 + LATER_SESSIONS / 2];
    Sample sample =
        Sample.parse(
            "round_trips=" + later / ROUND_TRIP_MILLIS + " first_to_later=" + millis[0] / later);
    return new Contestant.Ends(index -> sample, index -> sample);
  }

  /** Starts a server, and times sessions one after another. */
  private static double[] open(Stage stage, Remote page, int sessions)
      throws IOException, InterruptedException {
    End server = stage.java("leadline-server", EchoEnd.class, stage.serverAddress());
    server.await("listening");
    Thread.sleep(IDLE_MILLIS);
    double[] millis = new double[sessions];
    for (int i = 0; i < sessions; i++) {
      server.tell(page.ask("eval", "offer()"));
      millis[i] =
          Double.parseDouble(page.ask("eval", "firstEcho('" + server.await("sdp", i) + "')"));
    }
    return millis;
  }
}

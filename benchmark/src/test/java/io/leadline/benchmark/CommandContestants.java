package io.leadline.benchmark;

import io.leadline.cli.Main;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Report;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** What a new user runs. The figure is the one that {@code perf} prints, so all its time counts. */
final class CommandContestants {
  /** In the launcher's text. */
  private static final Pattern JVM_FLAG = Pattern.compile("-XX:[^ )]+");

  private CommandContestants() {}

  /** One association, against {@code listen --discard}. */
  static Contestant association(int size) {
    return new Contestant(
        "leadline",
        stage -> {
          Child server = start(stage, "leadline-server", "listen", "--discard");
          server.await("its port", () -> server.stderr().contains("Listening"));
          return perf(stage, "leadline", server, stage.serverAddress(), "--size", size);
        });
  }

  /** WebRTC sessions, against {@code webrtc --discard}. */
  static Contestant sessions(String name, int usual) {
    return new Contestant(
        name,
        stage -> {
          int count = stage.sessions(usual);
          String address = stage.serverAddress();
          List<?> options = List.of("--discard", "--bind", address, "--max-sessions", count);
          Child server = start(stage, name + "-server", "webrtc", options);
          server.await("its port", () -> server.stderr().contains("Open http"));
          return perf(
              stage, name, server, "http://" + address + ":8080/offer", "--sessions", count);
        });
  }

  private static Contestant.Ends perf(Stage stage, String name, Child server, Object... words)
      throws IOException {
    Child client =
        start(stage, name + "-client", "perf", words, "--seconds", stage.seconds(), "--json");
    client.await("its start", () -> client.stderr().contains("Sending"));
    Source result =
        index -> {
          Map<String, String> fields = new LinkedHashMap<>();
          if (index > 0) {
            Report report = Report.of(client);
            server.terminate();
            fields.put("nanos", Double.toString(Double.parseDouble(report.text("seconds")) * 1e9));
            for (String key : List.of("bytes", "messages", "retransmissions", "timeouts", "mps")) {
              fields.put(key, report.text(key));
            }
          }
          return new Sample(fields);
        };
    return new Contestant.Ends(result, result);
  }

  private static Child start(Stage stage, String role, Object... words) throws IOException {
    String launcher = Files.readString(Path.of("..", "leadline"));
    List<String> flags = JVM_FLAG.matcher(launcher).results().map(MatchResult::group).toList();
    return stage.java(role, flags, Main.class, words).child();
  }
}

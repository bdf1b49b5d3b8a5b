package io.leadline.benchmark;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.leadline.benchmark.ends.Ports;
import io.leadline.benchmark.ends.RawUdpEnd;
import io.leadline.benchmark.ends.UdpEnd;
import io.leadline.cli.Main;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Usrsctp;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** The contestants that run straight on UDP. */
final class UdpContestants {
  /** A client's mode and its server's, as both {@link UdpEnd} and the usrsctp peer name them. */
  enum Work {
    BULK("flood", "meter"),
    PING("ping", "pong"),
    CHAT("chat", "meter"),
    GAME("game", "meter"),
    IDLE("idle", "pong");

    final String client;
    final String server;

    Work(String client, String server) {
      this.client = client;
      this.server = server;
    }
  }

  private static final int IP_AND_UDP_HEADERS = 28;

  /** In the launcher's text. */
  private static final Pattern JVM_FLAG = Pattern.compile("-XX:[^ )]+");

  private UdpContestants() {}

  static Contestant leadline(Work work, int size, String... switches) {
    return leadline("leadline", work, size, 1, switches);
  }

  static Contestant leadline(
      String name, Work work, int size, int associations, String... switches) {
    return new Contestant(
        name,
        stage -> {
          int port = stage.newPort();
          End server =
              stage.java(
                  name + "-server", UdpEnd.class, work.server, port, size, associations, switches);
          server.await("listening");
          End client =
              stage.java(
                  name + "-client", UdpEnd.class, work.client, port, size, associations, switches);
          return connected(client, server);
        });
  }

  /**
   * What a new user runs. The figure is the one that {@code perf} prints, so all its time counts.
   */
  static Contestant command() {
    return new Contestant(
        "leadline",
        stage -> {
          String launcher = Files.readString(Path.of("..", "leadline"));
          List<String> flags =
              JVM_FLAG.matcher(launcher).results().map(MatchResult::group).toList();
          Child server =
              stage.java("leadline-server", flags, Main.class, "listen", "--discard").child();
          server.await("its port", () -> server.stderr().contains("Listening"));
          Child client =
              stage
                  .java(
                      "leadline-client",
                      flags,
                      Main.class,
                      "perf",
                      stage.serverAddress(),
                      "--seconds",
                      stage.seconds(),
                      "--json")
                  .child();
          Source result =
              index -> {
                if (index == 0) {
                  return new Sample(Map.of());
                }
                JsonObject json =
                    JsonParser.parseString(client.awaitSuccess().stdout()).getAsJsonObject();
                server.terminate();
                return Sample.parse(
                    "bytes="
                        + json.get("bytes")
                        + " nanos="
                        + json.get("seconds").getAsDouble() * 1e9
                        + " retransmissions="
                        + json.get("retransmissions"));
              };
          return new Contestant.Ends(result, result);
        });
  }

  static Contestant usrsctp(Work work, int size, String... options) {
    return new Contestant(
        "usrsctp",
        stage -> {
          Object program = Usrsctp.program(stage.host());
          List<?> common =
              List.of("--size", size, "--mtu", stage.mtu(), options, stage.usrsctpOptions());

          End server =
              stage.startOn(
                  stage.serverHost(),
                  program,
                  work.server,
                  "--bind",
                  stage.serverAddress(),
                  "--udp-port",
                  Ports.SERVER,
                  common);
          server.await("listening");
          End client =
              stage.start(
                  program,
                  work.client,
                  "--udp-port",
                  Ports.CLIENT,
                  "--bind",
                  stage.clientAddress(),
                  "--connect",
                  stage.serverAddress(),
                  "--remote-udp-port",
                  Ports.SERVER,
                  common);
          return connected(client, server);
        });
  }

  static Contestant rawUdp() {
    return new Contestant(
        "raw-udp",
        stage -> {
          int size = stage.mtu() - IP_AND_UDP_HEADERS;
          End server = stage.java("raw-udp-server", RawUdpEnd.class, "meter", Ports.SERVER, size);
          server.await("listening");
          return connected(
              stage.java("raw-udp-client", RawUdpEnd.class, "flood", Ports.SERVER, size), server);
        });
  }

  private static Contestant.Ends connected(End client, End server) {
    client.await("connected");
    return new Contestant.Ends(client, server);
  }
}

package io.leadline.benchmark;

import io.leadline.benchmark.ends.JdkEnd;
import io.leadline.benchmark.ends.Ports;
import io.leadline.benchmark.ends.RawUdpEnd;
import io.leadline.benchmark.ends.UdpEnd;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Usrsctp;
import java.util.List;

/** The contestants that run straight on UDP. */
final class UdpContestants {
  /** A client's mode and its server's, as both {@link UdpEnd} and the usrsctp peer name them. */
  enum Work {
    BULK("flood", "meter"),
    PING("ping", "pong"),
    CHAT("chat", "meter"),
    GAME("game", "meter"),
    VIDEO("video", "pong"),
    IDLE("idle", "pong");

    final String client;
    final String server;

    Work(String client, String server) {
      this.client = client;
      this.server = server;
    }
  }

  private static final int IP_AND_UDP_HEADERS = 28;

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

  /** A flood through the JDK's API, directly in IP. */
  static Contestant agent(int size) {
    List<String> flags = List.of(Host.AGENT);
    return new Contestant(
        "agent",
        stage -> {
          End server = stage.java("agent-server", flags, JdkEnd.class, "meter", size);
          server.await("listening");
          return connected(stage.java("agent-client", flags, JdkEnd.class, "flood", size), server);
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

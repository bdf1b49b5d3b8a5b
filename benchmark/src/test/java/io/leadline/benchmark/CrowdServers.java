package io.leadline.benchmark;

import io.leadline.benchmark.ends.CrowdServer;
import io.leadline.benchmark.ends.Ports;
import io.leadline.interop.rig.Need;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** The backends that a {@link Load} meets. All behave as {@link CrowdServer} does. */
final class CrowdServers {
  private static final Path SOURCES = Path.of("src", "test").toAbsolutePath();
  private static final Path TARGET = Path.of("target").toAbsolutePath();

  /** Starts a process with these switches. */
  interface Starter {
    End start(Stage stage, List<String> switches) throws IOException;
  }

  record Server(String name, Starter starter) {
    End listen(Stage stage, String... switches) throws IOException {
      End server = starter.start(stage, List.of(switches));
      server.await("listening");
      return server;
    }
  }

  static final Server LEADLINE = leadline("leadline", 1);

  static final Server PION =
      new Server(
          "pion",
          (stage, switches) -> {
            Need.PION.require();
            Path program = TARGET.resolve("pion-crowd");
            stage.host().run(SOURCES.resolve("go/build"), program, "./crowd");
            return stage.start(program, Ports.SERVER, switches);
          });

  static final Server NODE_DATACHANNEL =
      new Server(
          "node-datachannel",
          (stage, switches) -> {
            Need.NPM_PEERS.require();
            Path identity = TARGET.resolve("node-datachannel-crowd.pem");
            String request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
            stage
                .host()
                .run(
                    "openssl",
                    List.of(request.split(" ")),
                    List.of("-subj", "/CN=crowd", "-keyout", identity + ".key", "-out", identity));
            Path script = SOURCES.resolve("js/node-datachannel-backend.js");
            return stage.start("node", script, Ports.SERVER, identity, identity + ".key");
          });

  private CrowdServers() {}

  static Server leadline(String name, int loops) {
    return new Server(
        name,
        (stage, switches) -> stage.java(name + "-server", CrowdServer.class, loops, switches));
  }
}

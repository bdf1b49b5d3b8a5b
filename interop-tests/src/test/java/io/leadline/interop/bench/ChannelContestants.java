package io.leadline.interop.bench;

import io.leadline.interop.bench.ends.ChannelEnd;
import io.leadline.interop.bench.ends.Ports;
import io.leadline.interop.rig.Need;
import java.nio.file.Path;

/** Data channels over DTLS, with the same stack at both ends. */
final class ChannelContestants {
  private static final Path SOURCES = Path.of("src", "test").toAbsolutePath();
  private static final Path PION = Path.of("target", "pion-bench").toAbsolutePath();

  private ChannelContestants() {}

  static Contestant leadline(int size, String dtls) {
    return new Contestant(
        "leadline",
        stage -> {
          End server =
              stage.java("leadline-server", ChannelEnd.class, "meter", Ports.SERVER, size, dtls);
          End client =
              stage.java("leadline-client", ChannelEnd.class, "flood", stage.route(), size, dtls);
          return introduce(client, server, "fingerprint");
        });
  }

  static Contestant nodeDatachannel(int size) {
    return new Contestant(
        "node-datachannel",
        stage -> {
          Need.NPM_PEERS.require();
          Path script = SOURCES.resolve("js/node-datachannel-bench.js");
          End server = stage.start("node", script, "meter", stage.mtu());
          return introduce(stage.start("node", script, "flood", stage.mtu(), size), server, "sdp");
        });
  }

  static Contestant pion(int size) {
    return new Contestant(
        "pion",
        stage -> {
          Need.PION.require();
          stage.host().run(SOURCES.resolve("go/build"), PION, "./bench");
          End server = stage.start(PION, "meter", size);
          return introduce(stage.start(PION, "flood", size), server, "sdp");
        });
  }

  /** Carries the client's offer to the server, and the answer back. */
  private static Contestant.Ends introduce(End client, End server, String event) {
    server.tell(client.await(event));
    client.tell(server.await(event));
    client.await("connected");
    return new Contestant.Ends(client, server);
  }
}

package io.leadline.benchmark;

import io.leadline.benchmark.ends.ChannelEnd;
import io.leadline.benchmark.ends.WebRtcJavaEnd;
import io.leadline.interop.rig.Need;
import java.nio.file.Path;

/** Data channels over DTLS, with the same stack at both ends. */
final class ChannelContestants {
  private static final Path SOURCES = Path.of("src", "test").toAbsolutePath();
  private static final Path PION = Path.of("target", "pion-bench").toAbsolutePath();

  private ChannelContestants() {}

  /** {@link ChannelEnd} has the kinds. */
  static Contestant leadline(int size, String kind) {
    return new Contestant(
        "leadline",
        stage -> {
          End server = stage.java("leadline-server", ChannelEnd.class, "meter", size, kind);
          End client = stage.java("leadline-client", ChannelEnd.class, "flood", size, kind);
          return introduce(client, server, kind.equals("dtls12") ? "fingerprint" : "sdp");
        });
  }

  static Contestant webrtcJava(int size) {
    return new Contestant(
        "webrtc-java",
        stage -> {
          // It ignores the loopback interface, which still carries the packets to this address.
          stage
              .host()
              .run(
                  "sh",
                  "-ec",
                  "ip link add near up type veth peer name far; ip link set far up;"
                      + " ip address add 198.18.0.1/24 dev near");
          End server = stage.java("webrtc-java-server", WebRtcJavaEnd.class, "meter", size);
          return introduce(
              stage.java("webrtc-java-client", WebRtcJavaEnd.class, "flood", size), server, "sdp");
        });
  }

  /** With the switch {@code chat}, it also chats on a second channel. */
  static Contestant nodeDatachannel(int size, String... switches) {
    return new Contestant(
        "node-datachannel",
        stage -> {
          Need.NPM_PEERS.require();
          Path script = SOURCES.resolve("js/node-datachannel-bench.js");
          End server =
              stage.startOn(
                  stage.serverHost(), "node", script, "meter", stage.serverAddress(), stage.mtu());
          return introduce(
              stage.start(
                  "node", script, "flood", stage.clientAddress(), stage.mtu(), size, switches),
              server,
              "sdp");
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
  static Contestant.Ends introduce(End client, End server, String event) {
    server.tell(client.await(event));
    client.tell(server.await(event));
    client.await("connected");
    return new Contestant.Ends(client, server);
  }
}

package io.leadline.benchmark;

import io.leadline.benchmark.UdpContestants.Work;
import io.leadline.benchmark.ends.NettyEnd;
import java.util.List;

/** What the Netty channels cost, beside the plain API. */
final class NettyRows {
  private static final int LARGE = 16_384;
  private static final int SMALL = 100;
  private static final List<Metric> BYTES = List.of(Metric.THROUGHPUT);
  private static final List<Metric> MESSAGES = List.of(Metric.MESSAGES);

  static final List<Row> ALL =
      List.of(
          row("netty-bulk", "Netty's SCTP channel, 16 KiB messages", BYTES, sctp(Work.BULK, LARGE)),
          row(
              "netty-small",
              "Netty's SCTP channel, 100-byte messages",
              MESSAGES,
              sctp(Work.BULK, SMALL)),
          row(
              "netty-ping",
              "Netty's SCTP channel, 100-byte ping-pong",
              List.of(Metric.MEDIAN, Metric.P99),
              sctp(Work.PING, SMALL)),
          row("netty-channel", "Netty's data channel, 16 KiB messages", BYTES, dataChannel(LARGE)));

  private NettyRows() {}

  private static Row row(String name, String title, List<Metric> metrics, List<Contestant> both) {
    return new Row(
        name, title, false, Link.loopback(1500), new Row.Timing(5, 15, 4), metrics, both);
  }

  private static List<Contestant> sctp(Work work, int size) {
    Contestant netty =
        new Contestant(
            "netty",
            stage -> {
              int port = stage.newPort();
              End server = stage.java("netty-server", NettyEnd.class, work.server, size, port);
              server.await("listening");
              End client = stage.java("netty-client", NettyEnd.class, work.client, size, port);
              client.await("connected");
              return new Contestant.Ends(client, server);
            });
    return List.of(netty, UdpContestants.leadline(work, size));
  }

  private static List<Contestant> dataChannel(int size) {
    Contestant netty =
        new Contestant(
            "netty",
            stage -> {
              End server = stage.java("netty-server", NettyEnd.class, "meter", size, "webrtc");
              End client = stage.java("netty-client", NettyEnd.class, "flood", size, "webrtc");
              return ChannelContestants.introduce(client, server, "sdp");
            });
    return List.of(netty, ChannelContestants.leadline(size, "webrtc"));
  }
}

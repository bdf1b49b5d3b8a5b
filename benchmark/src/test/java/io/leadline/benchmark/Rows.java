package io.leadline.benchmark;

import static io.leadline.benchmark.UdpContestants.Work.BULK;
import static io.leadline.benchmark.UdpContestants.Work.IDLE;
import static io.leadline.benchmark.UdpContestants.Work.PING;
import static io.leadline.benchmark.UdpContestants.leadline;
import static io.leadline.benchmark.UdpContestants.rawUdp;
import static io.leadline.benchmark.UdpContestants.usrsctp;

import java.util.List;
import java.util.stream.Stream;

/** Everything that the benchmark measures. */
final class Rows {
  private static final int LARGE = 16_384;
  private static final int SMALL = 100;
  private static final Link LOOPBACK = Link.loopback(1500);
  private static final Row.Timing USUAL = new Row.Timing(5, 5, 3);

  /** Ciphers allocate, so the heap takes longer to reach its size. */
  private static final Row.Timing ENCRYPTED = new Row.Timing(5, 15, 4);

  /** Four heartbeats of every association, after four in which the JIT compiles their code. */
  private static final Row.Timing HEARTBEATS = new Row.Timing(3, 64, 64);

  private static final List<Metric> BYTES = List.of(Metric.THROUGHPUT);
  private static final Contestant LEADLINE = leadline(BULK, LARGE);
  private static final Contestant USRSCTP = usrsctp(BULK, LARGE, "--nagle", "--upcall");

  private static final List<Row> ON_LOOPBACK =
      List.of(
          new Row(
              "bulk",
              "UDP, 16 KiB messages",
              true,
              LOOPBACK,
              USUAL,
              BYTES,
              List.of(LEADLINE, USRSCTP)),
          new Row(
              "cold",
              "The perf command, from a cold start",
              true,
              LOOPBACK,
              new Row.Timing(7, 0, 8),
              BYTES,
              List.of(CommandContestants.association(LARGE), USRSCTP)),
          new Row(
              "cold-small",
              "The same with 100-byte messages",
              false,
              LOOPBACK,
              new Row.Timing(5, 0, 8),
              List.of(Metric.MESSAGES),
              List.of(
                  CommandContestants.association(SMALL),
                  usrsctp(BULK, SMALL, "--nagle", "--upcall"))),
          new Row(
              "small",
              "UDP, 100-byte messages",
              true,
              LOOPBACK,
              USUAL,
              List.of(Metric.MESSAGES),
              List.of(leadline(BULK, SMALL), usrsctp(BULK, SMALL, "--nagle", "--upcall"))),
          new Row(
              "ping",
              "UDP, 100-byte ping-pong",
              false,
              LOOPBACK,
              new Row.Timing(7, 15, 5), // On two cores the JIT delays answers for about 10 s.
              List.of(Metric.MEDIAN, Metric.P99),
              List.of(leadline(PING, SMALL), usrsctp(PING, SMALL, "--upcall"))),
          new Row(
              "ip",
              "Directly in IP, 16 KiB messages",
              false,
              LOOPBACK.as(Link.Kind.VETH),
              USUAL,
              BYTES,
              List.of(
                  leadline(BULK, LARGE, "ip"),
                  usrsctp(BULK, LARGE, "--ip", "--nagle", "--upcall"))),
          new Row(
              "jdk",
              "The JDK's API directly in IP, 200-byte messages",
              false,
              LOOPBACK.as(Link.Kind.VETH),
              USUAL,
              List.of(Metric.MESSAGES),
              List.of(UdpContestants.agent(200), leadline(BULK, 200, "ip"))),
          new Row(
              "ceiling",
              "16 KiB messages beside bare datagrams",
              false,
              LOOPBACK,
              USUAL,
              BYTES,
              List.of(LEADLINE, rawUdp())),
          new Row(
              "buffer",
              "208 KiB socket buffers, 16 KiB messages",
              false,
              LOOPBACK,
              USUAL,
              BYTES,
              List.of(leadline(BULK, LARGE, "small-buffer"))),
          new Row(
              "nio",
              "NIO fallback, 16 KiB messages",
              false,
              LOOPBACK,
              USUAL,
              BYTES,
              List.of(leadline(BULK, LARGE, "nio"), USRSCTP)),
          new Row(
              "jumbo",
              "MTU 9000, 16 KiB messages",
              false,
              Link.loopback(9000),
              USUAL,
              BYTES,
              List.of(LEADLINE, USRSCTP)),
          new Row(
              "garbage",
              "Pooled API, 16 KiB messages",
              false,
              LOOPBACK,
              USUAL,
              List.of(Metric.GARBAGE, Metric.THROUGHPUT),
              List.of(leadline(BULK, LARGE, "pooled"))),
          new Row(
              "idle",
              "10,000 idle associations on one socket",
              false,
              LOOPBACK,
              HEARTBEATS,
              List.of(Metric.MEMORY, Metric.THREADS, Metric.CPU, Metric.OPEN),
              List.of(leadline("leadline", IDLE, SMALL, 10_000, "footprint"))),
          new Row(
              "busy",
              "1,000 busy associations beside one",
              false,
              LOOPBACK,
              new Row.Timing(3, 25, 5), // The receiver's heap grows for about 20 s.
              List.of(Metric.THROUGHPUT, Metric.FAIRNESS),
              List.of(
                  leadline("leadline", BULK, LARGE, 1000), leadline("just-one", BULK, LARGE, 1))),
          new Row(
              "channels",
              "Data channel, DTLS 1.2, 16 KiB messages",
              false,
              LOOPBACK,
              ENCRYPTED,
              BYTES,
              List.of(
                  ChannelContestants.leadline(LARGE, "dtls12"),
                  ChannelContestants.nodeDatachannel(LARGE),
                  ChannelContestants.pion(LARGE))),
          new Row(
              "dtls13",
              "Data channel, Leadline on DTLS 1.3",
              true,
              LOOPBACK,
              ENCRYPTED,
              BYTES,
              List.of(
                  ChannelContestants.leadline(LARGE, "webrtc"),
                  ChannelContestants.nodeDatachannel(LARGE),
                  ChannelContestants.webrtcJava(LARGE))),
          new Row(
              "messages",
              "Data channel, 100-byte messages",
              true,
              LOOPBACK,
              ENCRYPTED,
              List.of(Metric.MESSAGES),
              List.of(
                  ChannelContestants.leadline(SMALL, "webrtc"),
                  ChannelContestants.nodeDatachannel(SMALL),
                  ChannelContestants.webrtcJava(SMALL))),
          new Row(
              "provider",
              "Data channel, a native cipher provider",
              false,
              LOOPBACK,
              ENCRYPTED,
              BYTES,
              List.of(
                  ChannelContestants.leadline(LARGE, "corretto"),
                  ChannelContestants.nodeDatachannel(LARGE))));

  static final List<Row> ALL =
      Stream.of(ON_LOOPBACK, CrowdRows.ALL, NettyRows.ALL, LinkRows.ALL)
          .flatMap(List::stream)
          .toList();

  private Rows() {}
}

package io.leadline.interop.bench;

import static io.leadline.interop.bench.UdpContestants.Work.BULK;
import static io.leadline.interop.bench.UdpContestants.Work.IDLE;
import static io.leadline.interop.bench.UdpContestants.Work.PING;
import static io.leadline.interop.bench.UdpContestants.leadline;
import static io.leadline.interop.bench.UdpContestants.rawUdp;
import static io.leadline.interop.bench.UdpContestants.usrsctp;

import java.util.List;

/** Everything that the benchmark measures. */
final class Rows {
  private static final int LARGE = 16_384;
  private static final int SMALL = 100;
  private static final Link LOOPBACK = Link.loopback(1500);
  private static final Row.Timing USUAL = new Row.Timing(5, 5, 3);

  /** Ciphers allocate, so the heap takes longer to reach its size. */
  private static final Row.Timing ENCRYPTED = new Row.Timing(5, 15, 4);

  /** Long enough for slow start to end, and for several cycles of the congestion window. */
  private static final Row.Timing LONG_PATH = new Row.Timing(3, 5, 15);

  /** Four heartbeats of every association, after four in which the JIT compiles their code. */
  private static final Row.Timing HEARTBEATS = new Row.Timing(3, 64, 64);

  private static final List<Metric> BYTES = List.of(Metric.THROUGHPUT);
  private static final Contestant LEADLINE = leadline(BULK, LARGE);
  private static final Contestant USRSCTP = usrsctp(BULK, LARGE, "--nagle", "--upcall");

  /** Its buffers must hold the path's bandwidth-delay product and its queue. */
  private static final Contestant FAR_USRSCTP =
      usrsctp(BULK, LARGE, "--nagle", "--buffer", "16777216");

  static final List<Row> ALL =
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
              true,
              LOOPBACK,
              new Row.Timing(7, 15, 5), // On two cores the JIT delays answers for about 10 s.
              List.of(Metric.MEDIAN, Metric.P99),
              List.of(leadline(PING, SMALL), usrsctp(PING, SMALL, "--upcall"))),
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
              true,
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
              "delay",
              "200 Mbit/s, 100 ms RTT",
              true,
              new Link(1500, 200, 100, 0),
              LONG_PATH,
              BYTES,
              List.of(LEADLINE, FAR_USRSCTP)),
          new Row(
              "loss",
              "50 Mbit/s, 50 ms RTT, 1% loss",
              false,
              new Link(1500, 50, 50, 0.01),
              LONG_PATH,
              BYTES,
              List.of(LEADLINE, FAR_USRSCTP, leadline("leadline-bbr", BULK, LARGE, 1, "bbr"))),
          new Row(
              "channels",
              "Data channel, DTLS 1.2, 16 KiB messages",
              true,
              LOOPBACK,
              ENCRYPTED,
              BYTES,
              List.of(
                  ChannelContestants.leadline(LARGE, "1.2"),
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
                  ChannelContestants.leadline(LARGE, "1.3"),
                  ChannelContestants.nodeDatachannel(LARGE))));

  private Rows() {}
}

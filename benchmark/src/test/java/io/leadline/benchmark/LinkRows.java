package io.leadline.benchmark;

import static io.leadline.benchmark.LinkContestants.tcp;
import static io.leadline.benchmark.Metric.BURST;
import static io.leadline.benchmark.Metric.CHAT;
import static io.leadline.benchmark.Metric.DROPPED;
import static io.leadline.benchmark.Metric.FAIRNESS;
import static io.leadline.benchmark.Metric.FRAME;
import static io.leadline.benchmark.Metric.LEFT_TO_TCP;
import static io.leadline.benchmark.Metric.LINK_USE;
import static io.leadline.benchmark.Metric.LONG_QUEUE;
import static io.leadline.benchmark.Metric.NEW_RATE;
import static io.leadline.benchmark.Metric.QUEUE;
import static io.leadline.benchmark.UdpContestants.leadline;

import io.leadline.benchmark.UdpContestants.Work;
import io.leadline.benchmark.ends.Trace;
import io.leadline.interop.rig.WebRtcStack;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The rows on a delayed link, which measure congestion control. */
final class LinkRows {
  private static final int SIZE = 16_384;
  private static final int FRAME_SIZE = 20_000;

  /** Long enough for slow start to end, and for several cycles of the congestion window. */
  private static final Row.Timing ALONE = new Row.Timing(3, 5, 15);

  /** Flows take longer to settle among themselves. */
  private static final Row.Timing TOGETHER = new Row.Timing(3, 10, 30);

  /** The link changes early in these, so the start counts too. */
  private static final Row.Timing CHANGING = new Row.Timing(3, 1, 20);

  private static final Link REROUTED = Link.of(20, 20, 200).as(Link.Kind.REROUTED);
  private static final Contestant LEADLINE = leadline(Work.BULK, SIZE);
  private static final Contestant CUBIC = withCubic(Work.BULK);
  private static final List<Contestant> PEERS =
      List.of(ChannelContestants.nodeDatachannel(SIZE), tcp("cubic"), tcp("bbr"));
  private static final List<Contestant> BROWSERS =
      List.of(
          LinkContestants.toBrowser(WebRtcStack.CHROMIUM, SIZE),
          LinkContestants.toBrowser(WebRtcStack.FIREFOX, SIZE));

  /** Its buffers must hold the path's bandwidth-delay product and its queue. */
  private static final Contestant USRSCTP =
      UdpContestants.usrsctp(Work.BULK, SIZE, "--nagle", "--buffer", "16777216");

  static final List<Row> ALL =
      List.of(
          new Row(
              "delay",
              "200 Mbit/s, 100 ms RTT",
              false,
              Link.of(200, 100, 100),
              ALONE,
              List.of(LINK_USE),
              join(List.of(LEADLINE, USRSCTP), PEERS)),
          lossy("loss", 1),
          lossy("loss3", 3),
          new Row(
              "fade",
              "20 Mbit/s, 50 ms RTT, bursts of loss",
              false,
              Link.of(20, 50, 50).as(Link.Kind.FADING),
              ALONE,
              List.of(LINK_USE),
              join(List.of(LEADLINE, CUBIC), PEERS)),
          new Row(
              "bloat",
              "20 Mbit/s, 40 ms RTT, 400 ms queue",
              false,
              Link.of(20, 40, 400),
              ALONE,
              List.of(LINK_USE, CHAT, QUEUE),
              join(
                  List.of(
                      leadline(Work.CHAT, SIZE),
                      withCubic(Work.CHAT),
                      ChannelContestants.nodeDatachannel(SIZE, "chat"),
                      tcp("cubic"),
                      tcp("bbr")),
                  BROWSERS)),
          shared(1),
          shared(4),
          new Row(
              "four",
              "Four flows that start 5 s apart",
              false,
              Link.of(20, 40, 160),
              new Row.Timing(3, 5, 20),
              List.of(FAIRNESS, LINK_USE, QUEUE),
              join(List.of(LEADLINE), PEERS).stream().map(LinkContestants::four).toList()),
          new Row(
              "policer",
              "A policer of 20 Mbit/s, 40 ms RTT",
              false,
              Link.of(20, 40, 20).as(Link.Kind.POLICED),
              ALONE,
              List.of(LINK_USE, DROPPED),
              join(List.of(LEADLINE), PEERS)),
          new Row(
              "steps",
              "20 and 10 Mbit/s in turn, 40 ms RTT",
              false,
              Link.of(20, 40, 40).as(Link.Kind.STEPPING),
              new Row.Timing(3, 4, 16),
              List.of(NEW_RATE, DROPPED),
              join(List.of(LEADLINE), PEERS)),
          new Row(
              "game",
              "60 messages a second, then 1 MiB",
              false,
              Link.of(20, 40, 40),
              ALONE,
              List.of(CHAT, BURST),
              List.of(leadline(Work.GAME, SIZE), withCubic(Work.GAME))),
          new Row(
              "jitter",
              "20 Mbit/s, 40 to 100 ms RTT",
              false,
              Link.of(20, 40, 200).as(Link.Kind.JITTERY),
              CHANGING,
              List.of(LINK_USE, DROPPED, QUEUE),
              controllers(1)),
          new Row(
              "reroute",
              "An RTT that goes from 20 to 150 ms",
              false,
              REROUTED,
              CHANGING,
              List.of(LINK_USE, DROPPED, QUEUE),
              controllers(1)),
          new Row(
              "video",
              "30 frames of 20 kB a second, rerouted",
              false,
              REROUTED,
              CHANGING,
              List.of(FRAME),
              List.of(
                  leadline(Work.VIDEO, FRAME_SIZE),
                  leadline("leadline-cubic", Work.VIDEO, FRAME_SIZE, 1, "cubic"))),
          flows(16),
          flows(32),
          FirstEchoRow.ROW);

  private LinkRows() {}

  /** The row of a recorded link, whose queue holds a second at its mean rate. */
  static Row trace(Path file) {
    return new Row(
        "trace",
        file.getFileName().toString(),
        false,
        Link.of((int) Trace.read(file).megabits(), 50, 1000).playing(file),
        new Row.Timing(3, 1, 30),
        List.of(LINK_USE, LONG_QUEUE),
        controllers(1));
  }

  private static Row flows(int count) {
    return new Row(
        "flows" + count,
        count + " flows on 20 Mbit/s, 40 ms RTT",
        false,
        Link.of(20, 40, 40),
        ALONE,
        List.of(LINK_USE, DROPPED),
        controllers(count));
  }

  /** Our two controllers and the kernel's, with so many bulk flows. */
  private static List<Contestant> controllers(int flows) {
    return List.of(
        leadline("leadline", Work.BULK, SIZE, flows),
        leadline("leadline-cubic", Work.BULK, SIZE, flows, "cubic"),
        tcp("cubic", flows),
        tcp("bbr", flows));
  }

  private static Row lossy(String name, int percent) {
    return new Row(
        name,
        "50 Mbit/s, 50 ms RTT, " + percent + "% loss",
        percent == 1,
        Link.of(50, 50, 50).losing(percent / 100.0),
        ALONE,
        List.of(LINK_USE),
        join(join(List.of(LEADLINE, CUBIC, USRSCTP), PEERS), BROWSERS));
  }

  private static Row shared(int roundTrips) {
    return new Row(
        "share" + roundTrips,
        "Beside TCP CUBIC, a queue of " + roundTrips + " RTT",
        false,
        Link.of(20, 40, 40 * roundTrips).as(Link.Kind.SHARED),
        TOGETHER,
        List.of(LINK_USE, LEFT_TO_TCP),
        join(List.of(LEADLINE), PEERS));
  }

  private static Contestant withCubic(Work work) {
    return leadline("leadline-cubic", work, SIZE, 1, "cubic");
  }

  private static List<Contestant> join(List<Contestant> first, List<Contestant> more) {
    return Stream.concat(first.stream(), more.stream()).toList();
  }
}

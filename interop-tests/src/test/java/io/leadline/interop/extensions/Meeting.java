package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.stream.Stream;

/** An association between Leadline and usrsctp, across a {@link Wire}. */
record Meeting(LeadlineSide leadline, UsrsctpSide usrsctp, Wire wire, Setup setup) {
  /** The stack that sends. */
  enum Sender {
    LEADLINE,
    USRSCTP
  }

  /** Who sends, and whether I-DATA is in use. */
  record Setup(Sender sender, boolean interleaved) {}

  /** For {@code @MethodSource}. */
  static final String SETUPS = "io.leadline.interop.extensions.Meeting#setups";

  /** The most inbound streams that either side accepts. */
  static final int MAX_STREAMS = 64;

  /** Short and fixed on both sides, so that heavy loss costs little time. */
  private static final Duration RTO = Duration.ofMillis(50);

  static Stream<Setup> setups() {
    return Stream.of(Sender.values())
        .flatMap(sender -> Stream.of(new Setup(sender, false), new Setup(sender, true)));
  }

  static Meeting open(Rig rig, Setup setup, String... peerOptions) throws Exception {
    String arguments =
        "remote --streams 8 --max-streams "
            + MAX_STREAMS
            + " --rto "
            + RTO.toMillis()
            + (setup.interleaved() ? " --interleave" : "");
    Usrsctp peer =
        Usrsctp.listen(
            rig.loopback(), Family.IPV4, 0, arguments + " " + String.join(" ", peerOptions));
    InetAddress loopback = InetAddress.getLoopbackAddress();
    SctpEndpoint endpoint =
        rig.own(SctpEndpoint.open(EndpointOptions.builder().bindAddress(loopback).build()));
    Wire wire =
        rig.own(new Wire(endpoint.localAddress(), new InetSocketAddress(loopback, peer.udpPort())));
    SctpOptions options =
        SctpOptions.builder()
            .outboundStreams(8)
            .maxInboundStreams(MAX_STREAMS)
            .minRto(RTO)
            .initialRto(RTO)
            .maxRto(RTO)
            .sackDelay(RTO.dividedBy(5))
            .maxRetransmissions(1000)
            .build();
    LeadlineSide leadline = new LeadlineSide();
    Association association =
        LeadlineSide.await(endpoint.connect(wire.address(), Usrsctp.SCTP_PORT, options, leadline));
    peer.await("connected");
    assertThat(association.stats().extensions()).contains("PR-SCTP", "RE-CONFIG");
    assertThat(association.stats().extensions().contains("I-DATA")).isEqualTo(setup.interleaved());
    return new Meeting(leadline, new UsrsctpSide(peer), wire, setup);
  }

  /** Repeats an assertion until it holds, or patience runs out. */
  static void eventually(Runnable assertion) throws InterruptedException {
    long deadline = System.nanoTime() + Child.PATIENCE.toNanos();
    while (true) {
      try {
        assertion.run();
        return;
      } catch (AssertionError e) {
        if (System.nanoTime() - deadline > 0) {
          throw e;
        }
        Thread.sleep(25);
      }
    }
  }

  Side sender() {
    return setup.sender() == Sender.LEADLINE ? leadline : usrsctp;
  }

  Side receiver() {
    return setup.sender() == Sender.LEADLINE ? usrsctp : leadline;
  }

  /** Ends the loss and shuts down, which succeeds only if neither side has anything left over. */
  void closeGracefully() throws Exception {
    wire.lose(0);
    CloseReason reason = LeadlineSide.await(leadline.association().close());
    assertThat(reason.isGraceful()).as("%s", reason).isTrue();
    assertThat(usrsctp.peer().awaitEnding()).isEqualTo("shutdown");
  }
}

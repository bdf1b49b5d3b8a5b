package io.leadline.cli.command.demo;

import io.leadline.cli.command.SearchWatch;
import io.leadline.cli.common.Endpoints;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.option.SocketOptions;
import io.leadline.cli.output.Console;
import io.leadline.cli.output.ProbeTrace;
import io.leadline.cli.output.Progress;
import io.leadline.cli.output.Totals;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.TransportOptions;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "demo",
    description = {
      "Watch a transfer survive a path that shrinks.",
      "Runs a sender and a receiver on loopback, through a relay that silently drops large packets."
    },
    footer = {"  leadline demo", "  leadline demo --pcap demo.pcap"})
public final class DemoCommand implements Runnable {
  private static final int SCTP_PORT = 5001;
  private static final int ETHERNET_MTU = 1500;
  private static final int FIRST_MTU = 1420;
  private static final int SHRUNK_MTU = 1300;

  /** One message a tick is about 3 MB/s, which even a busy machine relays. */
  private static final Duration TICK = Duration.ofMillis(10);

  private static final int MESSAGE_SIZE = 32 * 1024;
  private static final int MESSAGES_BEFORE_SHRINKING = 100;

  /** Ten times what the transfer should take. */
  private static final Duration LIMIT = Duration.ofSeconds(40);

  private final Console console;
  private final Interrupt interrupt;
  private final ProbeTrace trace;
  private final Tally sent = new Tally();
  private final Tally received = new Tally();

  @Mixin private SocketOptions socket = new SocketOptions();

  public DemoCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
    this.trace = ProbeTrace.withoutRepeats(console::print);
  }

  @Override
  public void run() {
    EndpointOptions loopback = socket.endpoint(InetAddress.getLoopbackAddress()).build();
    // Loopback would carry 65,536 bytes; the ceiling stands in for an Ethernet interface.
    SctpOptions options =
        SctpOptions.builder()
            .pathMtu(PathMtuOptions.builder().ceiling(ETHERNET_MTU).build())
            .build();
    try (SctpEndpoint receiver = Endpoints.open(loopback, "", null);
        Relay relay = new Relay(receiver.localAddress(), FIRST_MTU)) {
      receiver.listen(SCTP_PORT, options, () -> (from, message) -> received.add(message.bytes()));
      console.print("sender --> relay --> receiver, over real UDP sockets on loopback");
      heading("1. The relay drops packets above " + FIRST_MTU + " bytes, and tells no one.");
      SearchWatch search = new SearchWatch(trace);
      TransportOptions settings =
          TransportOptions.builder()
              .remotePort(SCTP_PORT)
              .sctp(options)
              .tap(console.capture(socket.pcap()))
              .build();
      try (TransportSession sender = TransportSession.open(relay, settings, search)) {
        relay.passRepliesTo(sender);
        Association association = interrupt.await("cannot connect", sender.opened());
        send(association, search, relay);
        Futures.await(receiver.shutdown(), Interrupt.GRACE);
        conclude(association, relay);
      }
    } catch (IOException e) {
      throw new Failure("cannot run the relay", e);
    }
  }

  private void send(Association association, SearchWatch search, Relay relay) {
    try {
      search.await(association::stats, association.closed(), console, interrupt);
      transfer(association, relay);
    } finally {
      Futures.await(association.close(), Interrupt.GRACE);
    }
  }

  private void transfer(Association association, Relay relay) {
    heading(
        "2. A transfer begins, in packets of " + association.stats().pathMtu().pmtu() + " bytes.");
    // On a busy machine, late acknowledgements raise short suspicions that are not the story.
    trace.setMuted(true);
    SplittableRandom random = new SplittableRandom();
    Progress progress = new Progress(console);
    CompletableFuture<?> cutShort =
        CompletableFuture.anyOf(association.closed(), interrupt.future());
    long startedAt = System.nanoTime();
    int messages = 0;
    while (!hasRecovered(association.stats().pathMtu())) {
      if (Futures.await(cutShort, TICK)) {
        throw interrupt.isRaised()
            ? new Failure("interrupted")
            : Failure.of(association.closed().join());
      }
      if (System.nanoTime() - startedAt > LIMIT.toNanos()) {
        throw new Failure("the transfer did not recover in " + LIMIT.toSeconds() + " s");
      }
      if (association.isWritable()) {
        byte[] payload = new byte[MESSAGE_SIZE];
        random.nextBytes(payload);
        sent.add(payload);
        association.send(Message.wrap(payload));
        if (++messages == MESSAGES_BEFORE_SHRINKING) {
          heading("3. In mid-transfer, the relay shrinks to " + SHRUNK_MTU + " bytes.");
          trace.setMuted(false);
          relay.mtu = SHRUNK_MTU;
        }
      }
      if (console.isTerminal()) {
        progress.update(() -> Totals.of(association.stats()), association::stats);
      }
    }
    Futures.await(CompletableFuture.anyOf(association.close(), cutShort), LIMIT);
    console.live("");
  }

  private static boolean hasRecovered(PathMtuStatus path) {
    return path.blackHoles() > 0 && !path.isSearching();
  }

  private void conclude(Association association, Relay relay) {
    String ours = sent.finish();
    String theirs = received.finish();
    heading("4. The association closes.");
    console.print("   sent      " + ours);
    console.print("   received  " + theirs);
    if (!ours.equals(theirs)) {
      throw new Failure("what arrived is not what was sent");
    }
    heading(
        Text.format(
            "Every byte arrived. The relay dropped %s; the sender repeated %s.",
            Text.count(relay.dropped.get(), "packet"),
            Text.count(association.stats().retransmissions(), "chunk")));
  }

  private void heading(String text) {
    console.print("");
    console.print(text);
  }
}

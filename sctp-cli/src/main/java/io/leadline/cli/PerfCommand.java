package io.leadline.cli;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpOptions;
import io.netty.buffer.PooledByteBufAllocator;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "perf",
    description = {
      "Measure throughput to a discard or echo server.",
      "Counts the payload bytes that the server acknowledges."
    },
    footer = {"  leadline listen --discard &", "  leadline perf localhost --seconds 5"})
final class PerfCommand implements Runnable {
  /** Caps the send buffer for small messages, of which a megabyte would take long to drain. */
  private static final int MAX_BUFFERED_MESSAGES = 8192;

  /** Once the time is up, how long the peer may go without acknowledging anything. */
  private static final Duration STALL_LIMIT = Duration.ofSeconds(30);

  private final Console console;
  private final Interrupt interrupt;

  @Option(
      names = "--seconds",
      paramLabel = "SECONDS",
      converter = Converters.Seconds.class,
      description = "How long to send (10).")
  private Duration duration = Duration.ofSeconds(10);

  @Option(names = "--json", description = "Print the result as one JSON object.")
  private boolean json;

  @Mixin private MessageOptions messages = new MessageOptions();
  @Mixin private ClientOptions client = new ClientOptions();
  @Mixin private HomingOptions homing = new HomingOptions();
  @Mixin private CongestionOption congestion = new CongestionOption();

  PerfCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    byte[] payload = new byte[messages.size()];
    new SplittableRandom().nextBytes(payload); // So that no link can compress it.
    Flood flood = new Flood(messages.wrap(payload));
    try (Transport transport = client.open(console)) {
      Association association = client.connect(transport, options(), flood, interrupt);
      messages.requireStream(association);
      console.note("Sending " + messages.size() + "-byte messages to " + Report.peer(association));
      measure(association, flood);
    }
  }

  private SctpOptions options() {
    long wanted = (long) messages.size() * MAX_BUFFERED_MESSAGES;
    int highMark = (int) Math.min(wanted, SctpOptions.defaults().sendBufferHighMark());
    return homing
        .addTo(client.association())
        .congestion(congestion.chosen())
        .sendBufferHighMark(highMark)
        .sendBufferLowMark(highMark / 2)
        .allocator(PooledByteBufAllocator.DEFAULT)
        .build();
  }

  /** The clock runs from the first message sent to the last one acknowledged. */
  private void measure(Association association, Flood flood) {
    Progress progress = new Progress(console);

    CompletableFuture<?> cutShort =
        CompletableFuture.anyOf(association.closed(), interrupt.future());
    Duration left = duration;
    while (!left.isNegative() && !Futures.await(cutShort, min(left, Progress.REDRAW))) {
      progress.update(association);
      left = duration.minus(flood.elapsed());
    }
    flood.stop();
    boolean peerLeft = !association.isOpen();
    AssociationStats running = association.stats();

    CompletableFuture<Duration> elapsed = association.flush().handle((v, e) -> flood.elapsed());
    CompletableFuture<CloseReason> closed = association.close();
    drain(association, cutShort, progress);
    if (Futures.await(closed, Interrupt.GRACE) && !closed.join().isGraceful()) {
      throw Failure.of(closed.join());
    }
    if (peerLeft) {
      throw new Failure("the peer closed the association before the time was up");
    }

    report(association, running, association.stats(), elapsed.getNow(flood.elapsed()));
  }

  private static void drain(Association association, CompletableFuture<?> over, Progress progress) {
    long acknowledged = -1;
    long advancedAt = 0;
    while (!Futures.await(over, Progress.REDRAW)) {
      progress.update(association);
      long bytes = association.stats().bytesAcknowledged();
      if (bytes > acknowledged) {
        acknowledged = bytes;
        advancedAt = System.nanoTime();
      } else if (System.nanoTime() - advancedAt > STALL_LIMIT.toNanos()) {
        throw new Failure(
            "the peer has acknowledged nothing for " + STALL_LIMIT.toSeconds() + " s");
      }
    }
  }

  /** The path is described as it was while {@code running}, since closing ends discovery. */
  private void report(
      Association association, AssociationStats running, AssociationStats end, Duration elapsed) {
    console.flush();
    if (json) {
      console.print(
          Report.withThroughput(Report.path(association.remoteAddress(), running), end, elapsed)
              .toString());
      return;
    }
    double rate = Report.perSecond(end.bytesAcknowledged(), elapsed);
    console.print(
        Text.format(
            "%s/s (%,.1f Mbit/s, %,.0f messages/s)",
            Text.bytes(rate),
            rate * 8 / 1e6,
            Report.perSecond(end.messagesAcknowledged(), elapsed)));
    console.print(
        Text.format(
            "%s acknowledged in %s, with %s",
            Text.bytes((double) end.bytesAcknowledged()),
            Text.duration(elapsed),
            Text.count(end.retransmissions(), "retransmission")));
    console.print(
        Text.format(
            "Path MTU %d, round trip %s", running.pathMtu().pmtu(), Text.duration(running.rtt())));
  }

  private static Duration min(Duration a, Duration b) {
    return a.compareTo(b) < 0 ? a : b;
  }
}

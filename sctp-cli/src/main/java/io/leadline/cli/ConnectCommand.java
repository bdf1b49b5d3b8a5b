package io.leadline.cli;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "connect",
    description = {
      "Send stdin to a server, and write its replies to stdout.",
      "Input goes in messages of up to --size bytes. Exits 0 only if all of it was acknowledged."
    },
    footer = {
      "  echo hello | leadline connect localhost --wait 1",
      "  leadline connect example.org < file"
    })
final class ConnectCommand implements Runnable {
  /** After the peer has closed, input that is silent for this long counts as finished. */
  private static final Duration LAST_INPUT = Duration.ofMillis(500);

  private final Console console;
  private final Interrupt interrupt;

  @Option(
      names = "--wait",
      paramLabel = "SECONDS",
      converter = Converters.SecondsOrZero.class,
      description = "How long to wait for replies once all input is acknowledged (0).")
  private Duration wait = Duration.ZERO;

  @Option(
      names = {"-v", "--verbose"},
      description = "Show the association and its path MTU discovery.")
  private boolean verbose;

  @Mixin private MessageOptions messages = new MessageOptions();
  @Mixin private ClientOptions client = new ClientOptions();
  @Mixin private HomingOptions homing = new HomingOptions();
  @Mixin private CongestionOption congestion = new CongestionOption();

  ConnectCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    PayloadWriter output = new PayloadWriter(console.stdout());
    InputSender input = new InputSender(console.stdin(), messages);
    try (Transport transport = client.open(console)) {
      SctpOptions options =
          homing.addTo(client.association()).congestion(congestion.chosen()).build();
      Association association =
          client.connect(transport, options, new Listener(input, output), interrupt);
      messages.requireStream(association);
      converse(association, input, output);
    } finally {
      output.finish(interrupt); // What arrived is written, however the association ended.
    }
  }

  private void converse(Association association, InputSender input, PayloadWriter output) {
    CompletableFuture<Void> sent = input.start(association);
    CompletableFuture<?> cutShort =
        CompletableFuture.anyOf(association.closed(), output.done(), interrupt.future());
    Futures.awaitAny(sent, cutShort);
    input.stop();
    if (sent.isCompletedExceptionally() && association.isOpen()) {
      Futures.result(sent); // An abort, so that the peer does not take a part for the whole.
    }
    boolean abandoned = interrupt.isRaised() && !sent.isDone();
    if (!wait.isZero()) {
      Futures.awaitAny(association.flush(), cutShort);
      Futures.await(cutShort, wait);
    }
    CompletableFuture<CloseReason> closed = association.close();
    if (!interrupt.awaitWithGrace(CompletableFuture.anyOf(closed, output.done()))) {
      throw new Failure("interrupted before everything was acknowledged");
    }
    if (output.done().isDone()) {
      Futures.result(output.done());
    }
    if (!closed.join().isGraceful()) {
      throw Failure.of(closed.join());
    }
    if (abandoned) {
      throw new Failure("interrupted before the end of input");
    }
    if (Futures.await(sent, LAST_INPUT)) {
      Futures.result(sent);
    }
  }

  private final class Listener implements AssociationListener {
    private final InputSender input;
    private final PayloadWriter output;
    private final ProbeTrace trace = ProbeTrace.everyProbe(console::note);

    Listener(InputSender input, PayloadWriter output) {
      this.input = input;
      this.output = output;
    }

    @Override
    public void onOpen(Association association) {
      if (verbose) {
        console.note("Connected to " + Report.peer(association));
      }
    }

    @Override
    public void onMessage(Association association, Message message) {
      output.write(association, message);
    }

    @Override
    public void onWritable(Association association) {
      input.wake();
    }

    @Override
    public void onPathChange(Association association, PathStatus path) {
      if (verbose) {
        console.note("The " + HomingOptions.describe(path));
      }
    }

    @Override
    public void onPathMtuEvent(Association association, PathMtuEvent event) {
      if (verbose) {
        trace.accept(event);
      }
    }

    @Override
    public void onClose(Association association, CloseReason reason) {
      input.wake();
      if (verbose) {
        console.note("Closed: " + Report.traffic(association.stats()));
      }
    }
  }
}

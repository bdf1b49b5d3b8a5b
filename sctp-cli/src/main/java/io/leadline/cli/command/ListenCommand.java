package io.leadline.cli.command;

import static java.util.Objects.requireNonNull;

import io.leadline.cli.common.Endpoints;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.option.Converters;
import io.leadline.cli.option.NetworkOptions;
import io.leadline.cli.option.TransferOptions;
import io.leadline.cli.output.Console;
import io.leadline.cli.output.PayloadWriter;
import io.leadline.cli.output.ProbeTrace;
import io.leadline.cli.output.Report;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import io.netty.buffer.PooledByteBufAllocator;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

@Command(
    name = "listen",
    description = "Accept associations, and write what they send to stdout.",
    footer = {"  leadline listen --echo", "  leadline listen --once > file"})
public final class ListenCommand implements Runnable {
  private final Console console;
  private final Interrupt interrupt;
  private final CompletableFuture<Association> first = new CompletableFuture<>();

  @Spec private @Nullable CommandSpec spec;

  @Option(names = "--echo", description = "Send each message back, as it came.")
  private boolean echo;

  @Option(names = "--discard", description = "Drop each message.")
  private boolean discard;

  @Option(names = "--once", description = "Accept one association, and exit when it ends.")
  private boolean once;

  @Option(
      names = {"-v", "--verbose"},
      description = "Show path MTU discovery.")
  private boolean verbose;

  @Option(
      names = "--udp-port",
      paramLabel = "N",
      converter = Converters.PortOrZero.class,
      description = "UDP port to listen on, or 0 for any (${DEFAULT-VALUE}).")
  private int udpPort = SctpEndpoint.DEFAULT_UDP_PORT;

  @Mixin private NetworkOptions network = new NetworkOptions();
  @Mixin private TransferOptions transfer = new TransferOptions();

  public ListenCommand(Console console, Interrupt interrupt) {
    this.console = console;
    this.interrupt = interrupt;
  }

  @Override
  public void run() {
    if (echo && discard) {
      throw new ParameterException(
          requireNonNull(spec).commandLine(), "--echo and --discard exclude each other");
    }
    PayloadWriter output = new PayloadWriter(console.stdout());
    try (SctpEndpoint endpoint =
        network.open(
            udpPort,
            "--udp-port",
            false,
            console,
            dtls -> dtls.failureListener(this::noteFailure))) {
      serve(endpoint, output);
    } finally {
      output.finish(interrupt);
    }
  }

  private void serve(SctpEndpoint endpoint, PayloadWriter output) {
    SctpOptions options =
        transfer
            .addTo(network.association())
            .allocator(echo || discard ? PooledByteBufAllocator.DEFAULT : null)
            .build();
    SctpServer server =
        Endpoints.listen(endpoint, network.sctpPort(), options, () -> new Session(output));
    InetSocketAddress local = endpoint.localAddress();
    if (network.ip()) {
      console.note(
          "Listening in IP on SCTP "
              + Text.bound(new InetSocketAddress(local.getAddress(), server.port())));
    } else {
      console.note("Listening on UDP " + Text.bound(local) + ", SCTP port " + server.port());
    }

    CompletableFuture<CloseReason> ended = new CompletableFuture<>();
    if (once) {
      ended =
          first.thenCompose(
              association -> {
                server.close();
                return association.closed();
              });
    }
    Futures.awaitAny(ended, output.done(), interrupt.future());
    if (ended.isDone() && !ended.join().isGraceful()) {
      throw Failure.of(ended.join());
    }
    if (!output.done().isDone()) {
      // Otherwise stdout has failed, and an abort tells the peers so.
      Futures.await(endpoint.shutdown(), Interrupt.GRACE);
    }
  }

  private void noteFailure(InetSocketAddress peer, CloseReason reason) {
    console.note(Text.address(peer) + " did not connect: " + reason.message());
  }

  /** One association. */
  private final class Session implements AssociationListener, PayloadWriter.Source {
    private final PayloadWriter output;
    private final ProbeTrace trace = ProbeTrace.everyProbe(this::note);
    private @Nullable Association open;
    private long unanswered;

    Session(PayloadWriter output) {
      this.output = output;
    }

    @Override
    public void onOpen(Association association) {
      open = association;
      note("connected from SCTP port " + association.remotePort());
      boolean isFirst = first.complete(association);
      if (once && !isFirst) {
        association.abort("this server accepts only one association");
      } else if (output.isOverloaded()) {
        association.abort("this server's output has stalled");
      }
    }

    @Override
    public void onMessage(Association association, Message message) {
      if (echo) {
        sendBack(association, message);
      } else if (!discard) {
        output.write(this, message.bytes());
      }
    }

    @Override
    public void onWritable(Association association) {
      association.resumeReceiving();
    }

    @Override
    public void onPathChange(Association association, PathStatus path) {
      if (association.stats().paths().size() > 1) {
        note(TransferOptions.describe(path));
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
      if (unanswered > 0) {
        note("closing began before " + Text.count(unanswered, "message") + " could be echoed");
      }
      String how = reason.isGraceful() ? "closed" : Text.ending(reason);
      note(how + "; " + Report.traffic(association.stats()));
    }

    private void sendBack(Association association, Message message) {
      if (!association.isOpen()) {
        unanswered++; // SCTP has no half-closed state.
        return;
      }
      // A peer may send on more streams than it accepts.
      int stream = message.stream() % association.outboundStreams();
      if (!association.send(stream == message.stream() ? message : message.withStream(stream))) {
        association.pauseReceiving();
      }
    }

    @Override
    public void pauseReceiving() {
      requireNonNull(open).pauseReceiving();
    }

    @Override
    public void resumeReceiving() {
      requireNonNull(open).resumeReceiving();
    }

    private void note(String line) {
      console.note(Text.address(requireNonNull(open).remoteAddress()) + " " + line);
    }
  }
}

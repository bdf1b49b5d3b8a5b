package io.leadline.fuzz;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.sim.Buffers;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Simulation;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import java.util.HashSet;
import java.util.Set;

/**
 * DCEP and user messages on any stream, and stream resets, from a bare association into a session
 * that echoes, and opens and closes channels of its own.
 */
public final class DcepFuzzer implements DataChannelListener {
  private static final int MAX_STEPS = 48;
  private static final int MAX_CHANNELS = 6;
  private static final int FEW_STREAMS = 6;
  private static final int[] PPIDS = {50, 51, 53, 56, 57, 52, 54, 0};

  private final Simulation simulation = new Simulation(1);
  private final Buffers buffers = new Buffers();
  private final Set<DataChannel> open = new HashSet<>();
  private final DataChannelSession session;
  private int echoes;

  private DcepFuzzer(int setup) {
    simulation.options(options -> options.allocator(buffers).interleaving((setup & 1) != 0));
    if ((setup & 2) != 0) {
      simulation.options(options -> options.outboundStreams(FEW_STREAMS));
    }
    simulation.client.options(options -> options.streamReconfiguration((setup & 4) == 0));
    DtlsRole role = (setup & 8) == 0 ? DtlsRole.SERVER : DtlsRole.CLIENT;
    DataChannelAdapter adapter = DataChannelAdapter.of(role, 0, MAX_CHANNELS, this);
    simulation.server.listener = adapter;
    session = adapter.session();
    simulation.connect();
  }

  public static void fuzzerTestOneInput(byte[] data) {
    echoes(data);
  }

  static int echoes(byte[] data) {
    Input in = new Input(data);
    DcepFuzzer run = new DcepFuzzer(in.u8());
    for (int step = 0;
        step < MAX_STEPS
            && in.hasMore()
            && run.session.isOpen()
            && run.simulation.client.association.isOpen();
        step++) {
      run.step(in);
    }
    run.finish();
    return run.echoes;
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    Require.that(open.add(channel), "a channel opens once");
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    Require.that(open.contains(channel), "messages come between open and close");
    echoes++;
    channel.send(message);
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    open.remove(channel);
  }

  private void step(Input in) {
    int kind = in.u8();
    Node peer = simulation.client;
    int stream = in.small() % peer.association.outboundStreams();
    switch (kind & 7) {
      case 0, 1, 2 -> {
        byte[] bytes = in.bytes();
        Message message = Message.wrap(bytes.length == 0 ? new byte[1] : bytes);
        peer.send(
            message.withStream(stream).withPpid(PPIDS[kind >> 3 & 7]).withUnordered(kind >= 0xC0));
      }
      case 3 -> peer.request(a -> a.resetStreams(kind < 0xF0 ? new int[] {stream} : new int[0]));
      case 4 -> openChannel();
      case 5 ->
          session.channels().stream()
              .filter(channel -> channel.id() == stream)
              .toList()
              .forEach(DataChannel::close);
      case 6 -> simulation.forward.dropNext(1, packet -> true);
      default -> simulation.run(10 * MS << (kind >> 3 & 7));
    }
    Require.that(session.channels().size() <= MAX_CHANNELS, "the channel limit holds");
  }

  private void openChannel() {
    try {
      session.openChannel("ours");
    } catch (IllegalStateException e) {
      // A stream that was not reset both ways has no channel, but its id is not free.
      Require.that(
          !session.channels().isEmpty()
              || simulation.server.association.outboundStreams() == FEW_STREAMS,
          "only a full table or a lack of ids refuses a channel");
    }
  }

  private void finish() {
    simulation.run(3 * SECOND);
    session.abort("done");
    simulation.client.act(a -> a.abort("done"));
    simulation.run(SECOND);
    CloseReason reason =
        requireNonNull(session.closed().getNow(null), "the session has not closed");
    Require.that(reason.kind() != CloseReason.Kind.LISTENER_FAILED, reason.message());
    Require.that(open.isEmpty(), "every channel closes with its session");
    buffers.requireAllReleased();
  }
}

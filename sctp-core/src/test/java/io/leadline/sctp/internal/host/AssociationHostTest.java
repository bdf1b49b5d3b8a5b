package io.leadline.sctp.internal.host;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import io.leadline.sctp.sim.Forger;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two hosts, joined by paths in memory that the test can block. */
class AssociationHostTest {
  private final List<Message> received = new ArrayList<>();
  private final Queue<Runnable> arrivals = new ArrayDeque<>();
  private final MemoryPath near = new MemoryPath(true);
  private final MemoryPath far = new MemoryPath(false);
  private Association association;
  private long now;

  @BeforeEach
  void connect() {
    near.host.start(now);
    far.host.start(now);
    run();
    association = near.host.opened().getNow(null);
  }

  @Test
  void sendsNothingToABlockedPathAndResumesWhenWoken() {
    near.writable = false;
    association.send(Message.of(new byte[100_000]));
    run();
    assertThat(near.committedWhileBlocked).isZero();
    assertThat(association.bufferedAmount()).isEqualTo(100_000);

    near.writable = true;
    near.waiter.run();
    run();
    assertThat(received).singleElement().extracting(Message::size).isEqualTo(100_000);
  }

  @Test
  void anAbortDoesNotWaitForABlockedPath() {
    near.host.closed().thenRun(() -> near.ending.add("closed"));
    near.writable = false;
    association.abort("test");
    run();

    assertThat(far.host.closed().getNow(null).kind()).isEqualTo(CloseReason.Kind.PEER_ABORT);
    assertThat(near.ending).containsExactly("path no longer needed", "closed");
  }

  @Test
  void aSendThatRacesWithTheEndIsCountedAsUndelivered() {
    // As another thread might, between the last drain of the mailbox and its sealing.
    near.onCommit = () -> association.send(Message.of("late"));
    association.abort("test");
    run();

    assertThat(association.closed().getNow(null).undeliveredMessages()).isOne();
    assertThat(association.stats().messagesUndelivered()).isOne();
  }

  @Test
  void theAbortWithTheCauseLeavesBeforeALatePacketIsOutOfTheBlue() {
    Connection connection =
        new SctpStack(new SplittableRandom(1))
            .connect(SctpOptions.defaults(), 1, 1, new Underlay(near), now);
    AssociationHost host =
        new AssociationHost(
            connection,
            SctpOptions.defaults(),
            near,
            () -> (from, message) -> {},
            new CompletableFuture<>(),
            () -> {});
    Consumer<ByteBuffer> reply = packet -> near.send(packet, new PacketFacts());
    byte[] initAck =
        Forger.init(ChunkType.INIT_ACK, 77, Tlv.encode(InitParser.STATE_COOKIE, new byte[4]));
    host.receive(
        PacketWriter.packet(1, 1, connection.localTag(), initAck), new PacketFacts(), now, reply);
    List<Integer> sent = new ArrayList<>();
    near.onCommit = () -> sent.add((int) near.buffer.get(12));

    host.tell(own -> own.abort(CloseReason.Kind.LOCAL_ABORT, "test"), now);
    assertThat(host.receive(ByteBuffer.allocate(16), new PacketFacts(), now, reply))
        .isEqualTo(Connection.Receipt.OUT_OF_THE_BLUE);
    assertThat(sent).containsExactly(ChunkType.ABORT);
  }

  @Test
  void whatACallbackSendsLeavesInTheSameTurn() {
    far.echoes = true;
    association.send(Message.of("ping"));
    near.turn();
    arrivals.remove().run();
    far.turn();

    assertThat(far.woken).isFalse();
    assertThat(far.host.deadline()).isPositive();
    arrivals.remove().run();
    near.turn();
    assertThat(received).hasSize(2);
  }

  /** Gives a turn only where one is due, for a tenth of a second. */
  private void run() {
    for (long end = now + 100 * Time.MILLISECOND; now < end; now += Time.MILLISECOND) {
      while (!arrivals.isEmpty()) {
        arrivals.remove().run();
      }
      near.turn();
      far.turn();
    }
  }

  private final class MemoryPath implements DatagramPath {
    final ByteBuffer buffer = ByteBuffer.allocate(65_536);
    final List<String> ending = new ArrayList<>();
    final SinglePeerHost host;
    boolean writable = true;
    boolean woken;
    boolean echoes;
    int committedWhileBlocked;
    Runnable waiter;
    Runnable onCommit = () -> {};

    MemoryPath(boolean initiates) {
      AssociationListener listener =
          (from, message) -> {
            received.add(message);
            if (echoes) {
              from.send(message);
            }
          };
      Supplier<SctpStack> stacks = () -> new SctpStack(new SplittableRandom(initiates ? 1 : 2));
      host =
          new SinglePeerHost(
              this,
              new AssociationPlan(
                  1, 1, initiates, SctpOptions.defaults(), listener, stacks, null, null),
              () -> woken = true);
      host.beforeLastEvents(() -> ending.add("path no longer needed"));
    }

    void turn() {
      if (woken || host.deadline() <= now) {
        woken = false;
        host.advance(now);
        host.transmit(now);
      }
    }

    @Override
    public boolean isWritable(Runnable wake) {
      waiter = wake;
      return writable;
    }

    @Override
    public ByteBuffer begin() {
      return buffer.clear();
    }

    @Override
    public void commit(int length, PacketFacts facts) {
      onCommit.run();
      committedWhileBlocked += writable ? 0 : 1;
      ByteBuffer copy = ByteBuffer.wrap(Arrays.copyOf(buffer.array(), length));
      arrivals.add(() -> (this == near ? far : near).host.receive(copy, new PacketFacts(), now));
    }

    @Override
    public Encapsulation encapsulation() {
      return Encapsulation.udpOverIpv4();
    }

    @Override
    public String description() {
      return "memory";
    }

    @Override
    public InetSocketAddress remoteAddress(int path) {
      return new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
    }
  }
}

package io.leadline.udp.internal.association;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.SctpStack;
import io.leadline.sctp.internal.Underlay;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Two drivers on one loop, joined by links in memory that the test can block. */
class AssociationDriverTest {
  private static final SctpOptions OPTIONS = SctpOptions.defaults();

  private final SctpStack stack = new SctpStack(new SplittableRandom(1));
  private final BlockingQueue<Message> received = new LinkedBlockingQueue<>();
  private final MemoryLink near = new MemoryLink();
  private final MemoryLink far = new MemoryLink();
  private EventLoop loop;
  private Association association;

  @BeforeEach
  void connect() throws Exception {
    loop = EventLoops.of(false).acquire();
    CompletableFuture<Association> opened = new CompletableFuture<>();
    loop.execute(() -> near.attach(stack.connect(OPTIONS, 1, 1, near, loop.now()), opened));
    association = opened.get(30, TimeUnit.SECONDS);
  }

  @AfterEach
  void releaseLoop() {
    EventLoops.of(false).release(loop);
  }

  @Test
  void sendsNothingToABlockedLinkAndResumesWhenWoken() throws Exception {
    onLoop(() -> near.writable = false);
    association.send(Message.of(new byte[100_000]));
    near.refused.get(30, TimeUnit.SECONDS);
    onLoop(() -> assertThat(near.committedWhileBlocked).isZero());
    assertThat(association.bufferedAmount()).isEqualTo(100_000);

    onLoop(
        () -> {
          near.writable = true;
          near.driver.wake();
        });
    assertThat(received.poll(30, TimeUnit.SECONDS).size()).isEqualTo(100_000);
  }

  @Test
  void anAbortDoesNotWaitForABlockedLink() throws Exception {
    onLoop(() -> near.writable = false);
    association.abort("test");
    association.closed().get(30, TimeUnit.SECONDS);
    CloseReason reason = far.driver.association().closed().get(30, TimeUnit.SECONDS);
    assertThat(reason.kind()).isEqualTo(CloseReason.Kind.PEER_ABORT);
    assertThat(near.ending).containsExactly("detach", "release");
  }

  @Test
  void aSendThatRacesWithTheEndIsCountedAsUndelivered() throws Exception {
    // Another thread sends between the last drain of the mailbox and its sealing.
    Runnable send = () -> association.send(Message.of("late"));
    onLoop(
        () -> {
          near.onCommit = () -> CompletableFuture.runAsync(send).join();
          association.abort("test");
        });

    assertThat(association.closed().get(30, TimeUnit.SECONDS).undeliveredMessages()).isOne();
    assertThat(association.stats().messagesUndelivered()).isOne();
  }

  @Test
  void theAbortWithTheCauseLeavesBeforeALatePacketIsOutOfTheBlue() throws Exception {
    onLoop(
        () -> {
          List<Integer> sent = new ArrayList<>();
          near.onCommit = () -> sent.add((int) near.buffer.get(12));
          association.abort("test");

          assertThat(near.driver.receive(ByteBuffer.allocate(16), near::send))
              .isEqualTo(Connection.Receipt.OUT_OF_THE_BLUE);
          assertThat(sent).containsExactly(ChunkType.ABORT);
        });
  }

  private void onLoop(Runnable task) throws Exception {
    CompletableFuture.runAsync(task, loop::execute).get(30, TimeUnit.SECONDS);
  }

  private final class MemoryLink implements Link, Underlay {
    final ByteBuffer buffer = ByteBuffer.allocate(65_536);
    final CompletableFuture<Void> refused = new CompletableFuture<>();
    final List<String> ending = new CopyOnWriteArrayList<>();
    volatile AssociationDriver driver;
    boolean writable = true;
    int committedWhileBlocked;
    Runnable onCommit = () -> {};

    void attach(Connection connection, CompletableFuture<Association> opened) {
      driver =
          new AssociationDriver(
              loop,
              connection,
              OPTIONS,
              this,
              () -> (from, message) -> received.add(message),
              opened);
      driver.wake();
    }

    private void send(ByteBuffer packet) {
      ByteBuffer copy = ByteBuffer.allocate(packet.remaining()).put(packet.duplicate()).flip();
      loop.execute(() -> (this == near ? far : near).receive(copy));
    }

    private void receive(ByteBuffer packet) {
      if (driver != null) {
        driver.receive(packet, this::send);
        return;
      }
      Connection connection = stack.accept(packet, OPTIONS, this, loop.now(), this::send);
      if (connection != null) {
        attach(connection, new CompletableFuture<>());
      }
    }

    @Override
    public boolean isWritable() {
      if (!writable && association.bufferedAmount() > 0) {
        refused.complete(null);
      }
      return writable;
    }

    @Override
    public ByteBuffer begin() {
      return buffer.clear();
    }

    @Override
    public void commit(int length, int fragmentTo) {
      onCommit.run();
      committedWhileBlocked += writable ? 0 : 1;
      send(buffer.clear().slice(0, length));
    }

    @Override
    public void detach() {
      ending.add("detach");
    }

    @Override
    public void release() {
      ending.add("release");
    }

    @Override
    public String transport() {
      return "memory";
    }

    @Override
    public InetSocketAddress remoteAddress() {
      return new InetSocketAddress(peerAddress(), 1);
    }

    @Override
    public int localPort() {
      return 1;
    }

    @Override
    public int remotePort() {
      return 1;
    }

    @Override
    public Encapsulation encapsulation() {
      return Encapsulation.udpOverIpv4();
    }

    @Override
    public InetAddress peerAddress() {
      return InetAddress.getLoopbackAddress();
    }

    @Override
    public boolean isDtls() {
      return false;
    }
  }
}

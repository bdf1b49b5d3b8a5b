package io.leadline.interop.limits;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.examples.ChannelBackend;
import io.leadline.interop.rig.Rig;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.SendResult;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Clients that keep within every limit of a WebRTC backend with a small heap are all served. */
@Execution(ExecutionMode.SAME_THREAD)
class CappedBackendTest {
  @RegisterExtension final Rig rig = new Rig();
  private Backend backend;

  @AfterEach
  void theServerIsUnharmed() {
    CappedJvm.assertUnharmed(backend.process);
  }

  @Test
  void everyHealthyMemberOfALargeRoomGetsEveryBroadcast() throws Exception {
    backend = new Backend(rig, 256, CappedBackend.class);
    List<Visitor> members = backend.join(300);
    List<DataChannel> channels =
        members.stream().map(member -> member.session.openChannel(CappedBackend.ROOM)).toList();
    members.forEach(member -> assertThat(member.receive().text()).isEqualTo("joined true"));

    channels.get(0).send("broadcast");

    for (Visitor member : members) {
      for (int i = 0; i < CappedBackend.BROADCASTS; i++) {
        assertThat(member.receive().bytes()).isEqualTo(CappedBackend.broadcast(i));
      }
    }
    members.forEach(Visitor::askForEcho);
    members.forEach(Visitor::awaitEcho);
  }

  @Test
  void aChannelThatHasClosedFreesItsLabel() throws Exception {
    backend = new Backend(rig, 32, CappedBackend.class);
    Visitor visitor = backend.join();
    String label = CappedBackend.UNWANTED + "x".repeat(65_000 - CappedBackend.UNWANTED.length());
    Queue<CompletableFuture<Void>> closes = new ArrayDeque<>();

    for (int i = 0; i < 650; i++) {
      closes.add(visitor.session.openChannel(label).closed());
      // A close takes a moment, so several are under way, within the limit on a session's labels.
      if (closes.size() == 24) {
        backend.process.await("a close", closes.remove()::isDone);
        visitor.assertOpen();
      }
    }

    closes.forEach(close -> backend.process.await("a close", close::isDone));
    visitor.assertEchoes();
  }

  @Test
  void sessionsAreRefusedBeforeTheHeapEndsAndAllTheOthersEcho() throws Exception {
    backend = new Backend(rig, 32, CappedBackend.class);

    List<Visitor> all = backend.joinUpTo(5000);

    assertThat(all.size()).isBetween(100, 4999);
    all.forEach(Visitor::askForEcho);
    all.forEach(Visitor::awaitEcho);
    all.stream().limit(20).forEach(visitor -> visitor.session.abort("it makes room"));
    backend.process.await("room", this::admitsAnother);
  }

  @ParameterizedTest
  @CsvSource({"1500, 16384", "100000, 16"})
  void theReadmesBackendSlowsAPeerThatSendsFasterThanItReads(int count, int size) throws Exception {
    backend = new Backend(rig, 32, ChannelBackend.class);
    Visitor visitor = backend.join();
    DataChannel channel = visitor.session.openChannel("chat");
    visitor.session.pauseReceiving();

    int sent = 0;
    for (int idle = 0; idle < 50; Thread.sleep(20)) {
      int before = sent;
      sent = sendWhileThereIsRoom(channel, sent, count, size);
      idle = sent == before ? idle + 1 : 0;
    }
    visitor.assertOpen();
    visitor.session.resumeReceiving();

    for (int i = 0; i < count; i++) {
      sent = sendWhileThereIsRoom(channel, sent, count, size);
      assertThat(visitor.receive().bytes()).isEqualTo(numbered(i, size));
    }
  }

  /** Returns the number of the next message. */
  private static int sendWhileThereIsRoom(DataChannel channel, int first, int count, int size) {
    int next = first;
    while (next < count && channel.trySend(numbered(next, size)) == SendResult.ACCEPTED) {
      next++;
    }
    return next;
  }

  private static byte[] numbered(int number, int size) {
    return ByteBuffer.allocate(size).putInt(number).array();
  }

  private boolean admitsAnother() {
    try {
      List<Visitor> admitted = backend.joinUpTo(1);
      admitted.forEach(Visitor::assertEchoes);
      return !admitted.isEmpty();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}

package io.leadline.udp;

import static io.leadline.udp.Recorder.await;
import static io.leadline.udp.Recorder.awaitTrue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.buffer.UnpooledByteBufAllocator;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Setup.class)
class TransferTest extends EndpointFixture {
  @Test
  void echoesAMessageWithItsStreamAndPpid() throws Exception {
    server.listen(PORT, ECHO);
    Recorder replies = new Recorder();
    Association association = connect(replies);
    association.send(Message.of("hello").withStream(7).withPpid(51).withUnordered(true));

    Message reply = replies.next();
    assertThat(reply.text()).isEqualTo("hello");
    assertThat(reply.stream()).isEqualTo(7);
    assertThat(reply.ppid()).isEqualTo(51);
    assertThat(reply.isUnordered()).isTrue();
    assertThat(association.remoteAddress()).isEqualTo(server.localAddress());
    assertThat(association.stats().transport()).isEqualTo(client.stats().transport());
    assertThat(await(association.close()).isGraceful()).isTrue();
  }

  @Test
  void carriesMessagesFromOneByteToMegabytes() throws Exception {
    server.listen(PORT, ECHO);
    Recorder replies = new Recorder();
    Association association = connect(replies);
    int[] sizes = {1, 1200, 1500, 9000, 65_536, 3 << 20};
    for (int size : sizes) {
      association.send(Message.wrap(payload(size)));
    }
    for (int size : sizes) {
      assertThat(Arrays.mismatch(replies.next().bytes(), payload(size))).isEqualTo(-1);
    }
    await(association.flush());
    awaitTrue(() -> association.bufferedAmount() == 0);
  }

  @Test
  void busyAssociationsToOneAddressAllGetTheirTurns() throws Exception {
    AtomicLong received = new AtomicLong();
    server.listen(PORT, (association, message) -> received.addAndGet(message.ppid()));
    List<Association> all = Stream.generate(() -> connect(ECHO)).limit(400).toList();
    Message message = Message.wrap(payload(64 * 1024));
    Recorder starter =
        new Recorder() {
          @Override
          void after(String event, Association unused) {
            // From the loop, so that their first windows together exceed the path's limit.
            for (int i = 0; event.equals("open") && i < all.size(); i++) {
              all.get(i).send(message.withPpid(i % 10 == 0 ? 0 : 1));
              if (i % 10 == 0) {
                all.get(i).abort("leaves its place to the others");
              }
            }
          }
        };
    connect(starter);
    awaitTrue(() -> received.get() == 360);
    await(client.shutdown());
  }

  @Test
  void keepsManyAssociationsOnOneSocketApart() throws Exception {
    server.listen(PORT, ECHO);
    List<Recorder> recorders = Stream.generate(Recorder::new).limit(200).toList();
    Set<Integer> ports = new HashSet<>();
    for (Recorder recorder : recorders) {
      Association association = connect(recorder);
      ports.add(association.localPort());
      association.send(Message.of("from " + association.localPort()));
    }
    for (Recorder recorder : recorders) {
      assertThat(recorder.next().text()).isEqualTo("from " + await(recorder.opened).localPort());
    }
    assertThat(ports).hasSize(200);
    assertThat(server.stats().associations()).isEqualTo(200);

    await(client.shutdown());
    assertThat(recorders).allMatch(recorder -> await(recorder.closed).isGraceful());
    awaitTrue(() -> server.stats().associations() == 0);
  }

  @Test
  void tellsEndpointsWithTheSameSctpPortApart() throws Exception {
    server.listen(
        PORT,
        () ->
            (association, message) ->
                association.send(Message.of("" + association.remoteAddress().getPort())));
    Map<SctpEndpoint, Recorder> clients = new HashMap<>();
    for (int i = 0; i < 10; i++) {
      SctpEndpoint endpoint = open(options());
      Recorder replies = new Recorder();
      await(endpoint.connect(server.localAddress(), PORT, 7000, SctpOptions.defaults(), replies));
      clients.put(endpoint, replies);
    }
    for (var entry : clients.entrySet()) {
      Association association = await(entry.getValue().opened);
      association.send(Message.of("who am I"));
      assertThat(association.localPort()).isEqualTo(7000);
      assertThat(entry.getValue().next().text())
          .isEqualTo("" + entry.getKey().localAddress().getPort());
    }
  }

  @Test
  void anEndpointConnectsToItself() throws Exception {
    server.listen(PORT, ECHO);
    Recorder replies = new Recorder();
    await(server.connect(server.localAddress(), PORT, replies)).send(Message.of("me"));
    assertThat(replies.next().text()).isEqualTo("me");
  }

  @Test
  void keepsEachThreadsMessagesInOrder() throws Exception {
    Recorder received = new Recorder();
    server.listen(PORT, received);
    Association association = connect(new Recorder());
    for (int thread = 0; thread < 3; thread++) {
      int ppid = thread;
      threads.execute(
          () ->
              IntStream.range(0, 3000)
                  .forEach(i -> association.send(Message.of("" + i).withPpid(ppid))));
    }
    int[] next = new int[3];
    for (int i = 0; i < 9000; i++) {
      Message message = received.next();
      assertThat(message.text()).isEqualTo("" + next[message.ppid()]++);
    }
  }

  @Test
  void aSendInACallbackDoesNotOvertakeAnEarlierOne() throws Exception {
    Recorder received = new Recorder();
    server.listen(PORT, received);
    connect(
        new Recorder() {
          @Override
          public void onOpen(Association association) {
            await(threads.submit(() -> association.send(Message.of("first"))));
            association.send(Message.of("second"));
          }
        });
    assertThat(received.next().text()).isEqualTo("first");
    assertThat(received.next().text()).isEqualTo("second");
  }

  @Test
  void aPausedReaderHoldsTheSenderBack() throws Exception {
    Recorder reader = listenPaused();
    Recorder sender = new Recorder();
    Association association = connect(SMALL, sender);
    Message message = Message.wrap(payload(1000));
    for (int i = 0; i < 299; i++) {
      association.send(message);
    }
    assertThat(association.send(message)).isFalse();
    Association paused = await(reader.opened);
    awaitTrue(() -> paused.stats().receiveWindow() < 2000);
    assertThat(reader.messages).isEmpty();
    assertThat(association.isWritable()).isFalse();
    assertThat(association.bufferedAmount()).isGreaterThan(200_000);

    paused.resumeReceiving();
    await(sender.writable);
    assertThat(association.bufferedAmount()).isLessThanOrEqualTo(SMALL.sendBufferLowMark());
    awaitTrue(() -> reader.messages.size() == 300);
  }

  @Test
  void aSenderDrivenByOnWritableFinishes() throws Exception {
    AtomicLong bytes = new AtomicLong();
    server.listen(PORT, (association, message) -> bytes.addAndGet(message.size()));
    Message message = Message.wrap(payload(16_384));
    Recorder sender =
        new Recorder() {
          private int left = 500;

          @Override
          void after(String event, Association association) {
            for (; left > 0 && association.isWritable(); left--) {
              association.send(message);
            }
            if (left == 0) {
              association.close();
            }
          }
        };
    connect(SMALL, sender);
    assertThat(await(sender.closed).isGraceful()).isTrue();
    awaitTrue(() -> bytes.get() == 500 * 16_384);
  }

  @Test
  void refusesASendPastTheLimitOrOnAMissingStream() throws Exception {
    listenPaused();
    Association association =
        connect(
            SMALL.toBuilder().sendBufferLimit(100_000).outboundStreams(2).build(), new Recorder());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> association.send(Message.of("x").withStream(2)));
    Message message = Message.wrap(payload(10_000));
    assertThatIllegalStateException()
        .isThrownBy(() -> IntStream.range(0, 100).forEach(i -> association.send(message)))
        .withMessageContaining("limit");
    assertThat(association.isOpen()).isTrue();
  }

  @Test
  void releasesEveryPooledBuffer() throws Exception {
    UnpooledByteBufAllocator allocator = new UnpooledByteBufAllocator(true);
    server.listen(PORT, SctpOptions.builder().allocator(allocator).build(), ECHO);
    Recorder replies = new Recorder();
    Association association = connect(replies);
    ByteBuf buffer = PooledByteBufAllocator.DEFAULT.directBuffer().writeBytes(payload(20_000));
    Message message = Message.wrap(buffer);
    for (int i = 0; i < 20; i++) {
      association.send(message);
    }
    for (int i = 0; i < 20; i++) {
      assertThat(replies.next().bytes()).isEqualTo(payload(20_000));
    }
    for (int i = 0; i < 100; i++) {
      association.send(message);
    }
    client.close();
    server.close();
    assertThatIllegalStateException().isThrownBy(() -> association.send(message));

    assertThat(buffer.release()).as("the caller's reference was the last").isTrue();
    assertThat(allocator.metric().usedDirectMemory() + allocator.metric().usedHeapMemory())
        .isZero();
  }

  @Test
  void findsALargerPacketSizeOnLoopback() throws Exception {
    assumeLibcSocket();
    server.listen(PORT, ECHO);
    Association association = connect(new Recorder());
    awaitTrue(() -> association.stats().pathMtu().pmtu() > 9000);
    assertThat(association.mps()).isGreaterThan(8000);
  }

  @Test
  void worksWithoutOffload() throws Exception {
    server.listen(PORT, ECHO);
    client = open(options().offload(false));
    Recorder replies = new Recorder();
    connect(replies).send(Message.wrap(payload(100_000)));
    assertThat(replies.next().bytes()).isEqualTo(payload(100_000));
    assertThat(client.stats().transport()).isIn("linux", "nio");
  }
}

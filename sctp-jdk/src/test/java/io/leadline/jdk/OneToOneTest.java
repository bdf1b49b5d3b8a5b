package io.leadline.jdk;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_DISABLE_FRAGMENTS;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_EXPLICIT_COMPLETE;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_INIT_MAXSTREAMS;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_SET_PEER_PRIMARY_ADDR;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_LINGER;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_RCVBUF;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_SNDBUF;
import static io.leadline.jdk.Channels.first;
import static io.leadline.jdk.Channels.noting;
import static io.leadline.jdk.Channels.receive;
import static io.leadline.jdk.Channels.send;
import static io.leadline.jdk.Channels.text;
import static java.nio.channels.SelectionKey.OP_ACCEPT;
import static java.nio.channels.SelectionKey.OP_CONNECT;
import static java.nio.channels.SelectionKey.OP_READ;
import static java.nio.channels.SelectionKey.OP_WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.sun.management.UnixOperatingSystemMXBean;
import com.sun.nio.sctp.HandlerResult;
import com.sun.nio.sctp.IllegalReceiveException;
import com.sun.nio.sctp.InvalidStreamException;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.NotificationHandler;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpServerChannel;
import com.sun.nio.sctp.SctpStandardSocketOptions.InitMaxStreams;
import com.sun.nio.sctp.ShutdownNotification;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.net.BindException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class OneToOneTest {
  @RegisterExtension final Channels channels = new Channels();
  private final ByteBuffer buffer = ByteBuffer.allocate(100);
  private final List<String> seen = new ArrayList<>();

  @Test
  void aMessageIsReadInPartsWithItsStreamAndProtocol() throws IOException {
    Channels.Pair pair = channels.pair();
    MessageInfo out = MessageInfo.createOutgoing(null, 9).payloadProtocolID(46).unordered(true);
    pair.client().send(ByteBuffer.allocate(250), out);

    List<String> parts = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      MessageInfo in = pair.server().receive(buffer.clear(), null, null);
      parts.add(in.bytes() + " " + in.isComplete());
      assertThat(List.of(in.streamNumber(), in.payloadProtocolID(), in.isUnordered()))
          .isEqualTo(List.of(9, 46, true));
      assertThat(in.association()).isSameAs(pair.server().association());
    }
    assertThat(parts).containsExactly("100 false", "100 false", "50 true");
    assertThatThrownBy(() -> pair.client().send(text("x"), out.streamNumber(10)))
        .isInstanceOf(InvalidStreamException.class);
  }

  @Test
  void aCloseDeliversWhatWasSentAndThenTheEndOfTheStream() throws IOException {
    Channels.Pair pair = channels.pair();
    send(pair.client(), text("last"));
    pair.client().close();

    assertThat(pair.server().receive(buffer, null, noting(seen)).bytes()).isEqualTo(4);
    assertThat(pair.server().receive(buffer, null, noting(seen)).bytes()).isEqualTo(-1);
    assertThat(seen).containsExactly("COMM_UP", "ShutdownNotification", "SHUTDOWN");
    assertThatThrownBy(() -> send(pair.server(), text("x"))).isInstanceOf(SocketException.class);
  }

  @Test
  void messagesKeepTheirOrderAcrossStreams() throws IOException {
    Channels.Pair pair = channels.pair();
    for (int i = 0; i < 60; i++) {
      MessageInfo out = MessageInfo.createOutgoing(null, i / 4 % 3).payloadProtocolID(i);
      pair.client().send(ByteBuffer.allocate(i % 5 == 0 ? 20_000 : 10), out);
    }

    ByteBuffer large = ByteBuffer.allocate(20_000);
    for (int i = 0; i < 60; i++) {
      assertThat(pair.server().receive(large.clear(), null, null).payloadProtocolID()).isEqualTo(i);
    }
  }

  @Test
  void aLingerOfZeroAborts() throws IOException {
    Channels.Pair pair = channels.pair();
    pair.client().setOption(SO_LINGER, 0).close();

    assertThatThrownBy(() -> pair.server().receive(buffer, null, noting(seen)))
        .hasMessageContaining("Connection reset");
    assertThat(seen).containsExactly("COMM_UP", "COMM_LOST");
  }

  @Test
  void aRefusedConnectClosesTheChannel() throws IOException {
    SctpServerChannel server = channels.server();
    SocketAddress address = first(server.getAllLocalAddresses());
    server.close();
    SctpChannel client = SctpChannel.open();

    assertThatThrownBy(() -> client.connect(address)).isInstanceOf(ConnectException.class);
    assertThat(client.isOpen()).isFalse();
  }

  @ParameterizedTest
  @CsvSource({
    "accept,true",
    "accept,false",
    "receive,true",
    "receive,false",
    "send,true",
    "send,false"
  })
  void anInterruptOrACloseEndsABlockedCall(String call, boolean interrupt) throws Exception {
    SctpServerChannel server = channels.server();
    Channels.Pair pair = channels.pair();
    SelectableChannel channel = call.equals("accept") ? server : pair.client();
    FutureTask<Void> blocked =
        new FutureTask<>(
            () -> {
              while (true) {
                switch (call) {
                  case "accept" -> server.accept();
                  case "receive" -> receive(pair.client());
                  default -> send(pair.client(), ByteBuffer.allocate(8 << 20));
                }
              }
            });
    Thread thread = new Thread(blocked);
    thread.start();
    while (Stream.of(thread.getStackTrace()).noneMatch(at -> at.getMethodName().equals("await"))) {
      Thread.sleep(5);
    }
    if (interrupt) {
      thread.interrupt();
    } else {
      channel.close();
    }

    assertThatThrownBy(blocked::get)
        .cause()
        .isInstanceOf(interrupt ? ClosedByInterruptException.class : ClosedChannelException.class);
    assertThat(channel.isOpen()).isFalse();
  }

  @Test
  void aSelectorSeesAcceptConnectAndRead() throws IOException {
    Selector selector = channels.own(Selector.open());
    SctpServerChannel server = channels.server();
    SelectionKey accepting = server.configureBlocking(false).register(selector, OP_ACCEPT);
    assertThat(server.accept()).isNull();
    SctpChannel client = channels.own(SctpChannel.open());
    client.configureBlocking(false);
    client.connect(first(server.getAllLocalAddresses()));

    assertThat(ready(selector)).containsExactly(accepting);
    SctpChannel accepted = channels.own(server.accept());
    SelectionKey key = client.register(selector, OP_CONNECT | OP_READ);
    assertThat(ready(selector)).containsExactly(key);
    assertThat(key.readyOps()).isEqualTo(OP_CONNECT);
    assertThat(client.finishConnect()).isTrue();
    key.interestOps(OP_READ);
    assertThat(client.receive(buffer, null, null)).isNull();
    assertThat(selector.selectNow()).isZero();
    send(accepted, text("hello"));
    assertThat(ready(selector)).containsExactly(key);
    assertThat(receive(client)).isEqualTo("hello");
  }

  @Test
  void aReaderThatStallsHoldsTheWriterBackAndLosesNothing() throws IOException {
    Channels.Pair pair = channels.pair();
    Selector selector = channels.own(Selector.open());
    SelectionKey key = pair.client().configureBlocking(false).register(selector, OP_WRITE);
    int sent = 0;
    do {
      selector.selectedKeys().clear();
      while (send(pair.client(), ByteBuffer.allocate(10_000).putInt(0, sent)) > 0) {
        assertThat(++sent).isLessThan(3000);
      }
    } while (selector.select(300) > 0);

    ByteBuffer large = ByteBuffer.allocate(10_000);
    for (int i = 0; i < sent; i++) {
      pair.server().receive(large.clear(), null, null);
      assertThat(large.getInt(0)).isEqualTo(i);
    }
    assertThat(ready(selector)).containsExactly(key);
  }

  @Test
  void aSelectorThatWaitsToReadSleepsWhileAnotherMayWrite() throws IOException {
    SctpChannel client = channels.pair().client();
    client.configureBlocking(false);
    client.receive(buffer, null, null);
    Selector reading = channels.own(Selector.open());
    Selector writing = channels.own(Selector.open());
    client.register(reading, OP_READ);
    client.register(writing, OP_WRITE);

    assertThat(writing.select()).isOne();
    long start = System.nanoTime();
    assertThat(reading.select(100)).isZero();
    assertThat(System.nanoTime() - start).isGreaterThan(90_000_000);
  }

  @Test
  void aHandlerCannotReceive() throws IOException {
    SctpChannel client = channels.pair().client();
    NotificationHandler<Void> handler =
        (notification, unused) -> {
          assertThatThrownBy(() -> receive(client)).isInstanceOf(IllegalReceiveException.class);
          return HandlerResult.RETURN;
        };

    assertThat(client.receive(buffer, null, handler)).isNull();
  }

  @Test
  void optionsTakeEffectOrThrow() throws IOException {
    SctpServerChannel server = channels.server();
    server.setOption(SCTP_INIT_MAXSTREAMS, InitMaxStreams.create(3, 5));
    SctpChannel client = channels.own(SctpChannel.open(first(server.getAllLocalAddresses()), 8, 8));
    assertThat(client.association().maxOutboundStreams()).isEqualTo(3);
    assertThat(client.association().maxInboundStreams()).isEqualTo(5);

    client.setOption(SCTP_DISABLE_FRAGMENTS, true);
    assertThatThrownBy(() -> send(client, ByteBuffer.allocate(70_000)))
        .hasMessageContaining("too long");
    assertThatThrownBy(() -> client.setOption(SCTP_EXPLICIT_COMPLETE, true))
        .isInstanceOf(SocketException.class);
    assertThatThrownBy(() -> client.setOption(SCTP_SET_PEER_PRIMARY_ADDR, Channels.ANY_PORT))
        .isInstanceOf(SocketException.class);
    assertThatThrownBy(() -> client.setOption(SO_SNDBUF, -1))
        .isInstanceOf(IllegalArgumentException.class);
  }

  @Test
  void theStreamsOfAConnectedChannelCannotChange() throws IOException {
    SctpServerChannel server = channels.server();
    server.setOption(SCTP_INIT_MAXSTREAMS, InitMaxStreams.create(3, 5));
    SctpChannel client = channels.own(SctpChannel.open(first(server.getAllLocalAddresses()), 8, 8));
    SctpChannel accepted = channels.own(server.accept());

    accepted.setOption(SCTP_INIT_MAXSTREAMS, InitMaxStreams.create(3, 5));
    for (SctpChannel each : List.of(client, accepted)) {
      assertThatThrownBy(() -> each.setOption(SCTP_INIT_MAXSTREAMS, InitMaxStreams.create(9, 9)))
          .isInstanceOf(SocketException.class)
          .hasMessageContaining("before connecting");
    }
    assertThat(client.getOption(SCTP_INIT_MAXSTREAMS).maxOutStreams()).isEqualTo(8);
  }

  @Test
  void aReceivedInfoDescribesItself() throws IOException {
    Channels.Pair pair = channels.pair();
    pair.client().send(text("hello"), MessageInfo.createOutgoing(null, 2).payloadProtocolID(46));
    assertThat(pair.server().receive(ByteBuffer.allocate(9), null, null).toString())
        .contains("5 bytes", "stream 2", "PPID 46", "127.0.0.1");
  }

  @Test
  void serversShareAPortOnDifferentAddressesAndClientsShareOneToReachThem() throws IOException {
    SctpServerChannel one = channels.server();
    InetSocketAddress address = first(one.getAllLocalAddresses());
    InetSocketAddress beside = new InetSocketAddress("127.0.0.2", address.getPort());
    SctpServerChannel two = channels.own(SctpServerChannel.open()).bind(beside);
    two.bindAddress(InetAddress.getByName("127.0.0.3"));
    assertThatThrownBy(() -> channels.own(SctpServerChannel.open()).bind(beside))
        .isInstanceOf(BindException.class);

    SctpChannel toOne = channels.own(SctpChannel.open()).bind(Channels.ANY_PORT);
    SctpChannel toTwo = channels.own(SctpChannel.open()).bind(first(toOne.getAllLocalAddresses()));
    toOne.connect(address);
    toTwo.connect(beside);
    send(toOne, text("one"));
    send(toTwo, text("two"));

    assertThat(receive(channels.own(one.accept()))).isEqualTo("one");
    assertThat(receive(channels.own(two.accept()))).isEqualTo("two");
    assertThat(toTwo.getRemoteAddresses()).hasSize(2).isEqualTo(two.getAllLocalAddresses());
  }

  @Test
  void theShutdownNotificationWaitsBehindMessagesThatAreHeldBack() throws IOException {
    Channels.Pair pair = channels.pair();
    for (int i = 0; i < 800; i++) {
      send(pair.client(), ByteBuffer.allocateDirect(1000));
    }
    pair.client().setOption(SO_LINGER, 60).close();

    NotificationHandler<Void> untilShutdown =
        (notification, unused) ->
            notification instanceof ShutdownNotification
                ? HandlerResult.RETURN
                : HandlerResult.CONTINUE;
    ByteBuffer all = ByteBuffer.allocateDirect(900_000);
    while (pair.server().receive(all, null, untilShutdown) != null) {
      assertThat(all.position() % 1000).isZero();
    }
    assertThat(all.position()).isEqualTo(800_000);
  }

  @Test
  void whenAShutdownHasEndedThePeerHasItsNotification() throws IOException {
    for (int i = 0; i < 20; i++) {
      Channels.Pair pair = channels.pair();
      pair.server().configureBlocking(false);
      assertThat(pair.client().shutdown().receive(buffer, null, null).bytes()).isEqualTo(-1);

      seen.clear();
      pair.server().receive(buffer, null, noting(seen));
      assertThat(seen).contains("ShutdownNotification");
    }
  }

  @Test
  void aCloseByAnotherThreadLosesNoMessageThatASendAccepted() throws Exception {
    for (int round = 0; round < 20; round++) {
      Channels.Pair pair = channels.pair();
      CountDownLatch begun = new CountDownLatch(100);
      FutureTask<Integer> sender =
          new FutureTask<>(
              () -> {
                for (int sent = 0; true; sent++) {
                  try {
                    send(pair.client(), ByteBuffer.allocate(1));
                    begun.countDown();
                  } catch (IOException closed) {
                    return sent;
                  }
                }
              });
      new Thread(sender).start();
      begun.await();
      pair.client().close();

      int received = 0;
      while (pair.server().receive(buffer.clear(), null, null).bytes() > 0) {
        received++;
      }
      assertThat(received).isEqualTo(sender.get());
    }
  }

  @Test
  void aClientThatAbortsConnectsAgainFromItsPortAtOnce() throws IOException {
    SocketAddress address = first(channels.server().getAllLocalAddresses());
    SocketAddress own = Channels.ANY_PORT;
    for (int i = 0; i < 30; i++) {
      try (SctpChannel client = SctpChannel.open().bind(own).setOption(SO_LINGER, 0)) {
        own = first(client.getAllLocalAddresses());
        assertThat(client.connect(address)).isTrue();
      }
    }
  }

  @Test
  void aSelectorSeesARefusedConnect() throws IOException {
    SctpServerChannel server = channels.server();
    SocketAddress address = first(server.getAllLocalAddresses());
    server.close();
    Selector selector = channels.own(Selector.open());
    SctpChannel client = channels.own(SctpChannel.open());
    SelectionKey key = client.configureBlocking(false).register(selector, OP_CONNECT);
    client.connect(address);

    assertThat(ready(selector)).containsExactly(key);
    assertThatThrownBy(client::finishConnect).isInstanceOf(ConnectException.class);
    assertThat(key.isValid()).isFalse();
  }

  @Test
  void channelsThatCloseWhileRegisteredEndAtOnceAndLeaveNoDescriptorOrThread() throws IOException {
    assumeTrue(ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean);
    var system = (UnixOperatingSystemMXBean) ManagementFactory.getOperatingSystemMXBean();
    Selector selector = channels.own(Selector.open());
    SctpServerChannel server = channels.server();
    long descriptors = system.getOpenFileDescriptorCount();
    int threads = Thread.activeCount();
    for (int i = 0; i < 50; i++) {
      SctpChannel client = SctpChannel.open(first(server.getAllLocalAddresses()), 0, 0);
      client.configureBlocking(false).register(selector, OP_READ);
      client.close();
      try (SctpChannel accepted = server.accept()) {
        assertThat(accepted.receive(buffer, null, null).bytes()).isEqualTo(-1);
        accepted.configureBlocking(false);
      }
    }
    selector.selectNow();

    // The JVM may open a few of its own meanwhile.
    assertThat(system.getOpenFileDescriptorCount()).isLessThan(descriptors + 10);
    assertThat(Thread.activeCount()).isLessThan(threads + 5);
  }

  @Test
  void aConnectedChannelReportsTheReceiveBufferThatIsInForce() throws IOException {
    SctpChannel client = channels.pair().client();

    assertThat(client.setOption(SO_RCVBUF, 4096).getOption(SO_RCVBUF)).isEqualTo(512 * 1024);
    assertThat(client.setOption(SO_RCVBUF, 1 << 20).getOption(SO_RCVBUF)).isEqualTo(1 << 20);
  }

  @Test
  void aServerKeepsListeningWhenAnotherAddressIsRefused() throws IOException {
    SctpServerChannel server = channels.server();
    InetSocketAddress address = first(server.getAllLocalAddresses());
    InetSocketAddress beside = new InetSocketAddress("127.0.0.2", address.getPort());
    channels.own(SctpServerChannel.open()).bind(beside);

    assertThatThrownBy(() -> server.bindAddress(beside.getAddress()))
        .isInstanceOf(BindException.class);
    channels.own(SctpChannel.open(address, 0, 0));
    assertThat(channels.own(server.accept()).getAllLocalAddresses()).containsExactly(address);
  }

  private static List<SelectionKey> ready(Selector selector) throws IOException {
    selector.selectedKeys().clear();
    selector.select();
    return List.copyOf(selector.selectedKeys());
  }
}

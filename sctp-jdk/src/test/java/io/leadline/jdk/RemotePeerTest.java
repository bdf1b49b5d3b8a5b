package io.leadline.jdk;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_FRAGMENT_INTERLEAVE;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_NODELAY;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_PRIMARY_ADDR;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_LINGER;
import static io.leadline.jdk.Channels.first;
import static io.leadline.jdk.Channels.noting;
import static io.leadline.jdk.Channels.receive;
import static io.leadline.jdk.Channels.send;
import static io.leadline.jdk.Channels.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import com.sun.nio.sctp.HandlerResult;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.NotificationHandler;
import com.sun.nio.sctp.PeerAddressChangeNotification;
import com.sun.nio.sctp.PeerAddressChangeNotification.AddressChangeEvent;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpMultiChannel;
import com.sun.nio.sctp.SctpServerChannel;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.testing.Relay;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.PacketTap;
import io.leadline.udp.SctpEndpoint;
import java.lang.reflect.Field;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SelectableChannel;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The peer uses the plain API, and is behind a relay that holds packets back or loses them. */
class RemotePeerTest {
  private static final int FIRST_CHUNK = 12;
  private static final byte COOKIE_ECHO = 10;
  private static final byte SHUTDOWN_COMPLETE = 14;

  @RegisterExtension final Channels channels = new Channels();
  private final ByteBuffer buffer = ByteBuffer.allocate(100);
  private final List<String> seen = new ArrayList<>();
  private SctpServerChannel server;
  private int port;
  private Relay relay;
  private SctpEndpoint peer;

  @BeforeEach
  void open() throws Exception {
    server = channels.server();
    port = first(server.getAllLocalAddresses()).getPort();
    peer = channels.own(SctpEndpoint.open(Channels.ANY_PORT));
    relay = channels.own(new Relay(udpAddressOf(server)));
  }

  @Test
  void associationsThatRestartTogetherEachKeepTheirChannel() throws Exception {
    List<SctpChannel> accepted = new ArrayList<>();
    for (int from = 1; from <= 5; from++) {
      peer.connectBlocking(List.of(relay.address()), port, from, SctpOptions.defaults());
      accepted.add(channels.own(server.accept()));
    }
    relay.ignoreCurrentClient();
    Map<Short, byte[]> cookies = new LinkedHashMap<>();
    relay.toServer =
        packet -> {
          if (packet[FIRST_CHUNK] != COOKIE_ECHO) {
            return List.of(packet);
          }
          cookies.put(ByteBuffer.wrap(packet).getShort(), packet);
          return cookies.size() < 5 ? List.of() : List.copyOf(cookies.values());
        };
    SctpEndpoint reborn = channels.own(SctpEndpoint.open(Channels.ANY_PORT));
    for (int from = 1; from <= 5; from++) {
      Message greeting = Message.wrap(new byte[from]);
      reborn
          .connect(relay.address(), port, from, SctpOptions.defaults(), (to, message) -> {})
          .thenAccept(opened -> opened.send(greeting));
    }

    for (int from = 1; from <= 5; from++) {
      seen.clear();
      MessageInfo in = accepted.get(from - 1).receive(buffer.clear(), null, noting(seen));
      assertThat(in.bytes()).isEqualTo(from);
      assertThat(seen).containsExactly("COMM_UP", "RESTART");
    }
  }

  @Test
  void aMessageGoesToTheAddressThatItPrefersAndAnEchoToThePrimary() throws Exception {
    InetAddress first = InetAddress.getByName("127.0.0.1");
    InetAddress second = InetAddress.getByName("127.0.0.2");
    AtomicReference<InetAddress> reached = new AtomicReference<>();
    PacketTap tap =
        (from, to, packet) -> {
          if (StandardCharsets.ISO_8859_1.decode(packet.duplicate()).toString().contains("there")) {
            reached.set(to.getAddress());
          }
        };
    SctpEndpoint twoHomes =
        channels.own(SctpEndpoint.open(EndpointOptions.builder().tap(tap).build()));
    SctpOptions both = SctpOptions.builder().localAddresses(List.of(first, second)).build();
    BlockingAssociation far =
        twoHomes.connectBlocking(List.of(udpAddressOf(server)), port, 7, both);
    SctpChannel near = channels.own(server.accept());
    List<AddressChangeEvent> changes = new ArrayList<>();
    NotificationHandler<Void> handler =
        (notification, unused) ->
            notification instanceof PeerAddressChangeNotification change
                    && changes.add(change.event())
                ? HandlerResult.RETURN
                : HandlerResult.CONTINUE;
    near.receive(buffer, null, handler);
    Function<MessageInfo, InetAddress> destination =
        info ->
            assertDoesNotThrow(
                () -> {
                  near.send(text("there"), info);
                  far.receive();
                  return reached.get();
                });

    InetSocketAddress other = new InetSocketAddress(second, 7);
    assertThat(destination.apply(MessageInfo.createOutgoing(other, 0))).isEqualTo(second);
    assertThat(near.getOption(SCTP_PRIMARY_ADDR)).isEqualTo(new InetSocketAddress(first, 7));
    assertThat(destination.apply(MessageInfo.createOutgoing(null, 0))).isEqualTo(first);
    far.send(Message.of("ping"));
    MessageInfo received = near.receive(buffer, null, handler);
    assertThat(changes).containsExactly(AddressChangeEvent.ADDR_CONFIRMED);
    near.setOption(SCTP_PRIMARY_ADDR, other);
    assertThat(destination.apply(received)).isEqualTo(second);
  }

  @Test
  void withNoDelayOnNoMessageWaitsForAnAcknowledgement() throws Exception {
    BlockingAssociation far = peer.connectBlocking(relay.address(), port);
    SctpChannel near = channels.own(server.accept());
    near.setOption(SCTP_NODELAY, false).setOption(SCTP_NODELAY, true);
    relay.toServer = packet -> List.of();

    for (int i = 0; i < 5; i++) {
      send(near, text("number " + i));
      assertThat(far.receive().text()).isEqualTo("number " + i);
    }
  }

  @Test
  void withNoDelayOffSmallMessagesWaitForAnAcknowledgementAndShareAPacket() throws Exception {
    BlockingAssociation far = peer.connectBlocking(relay.address(), port);
    SctpChannel near = channels.own(server.accept()).setOption(SCTP_NODELAY, false);
    List<byte[]> held = new CopyOnWriteArrayList<>();
    relay.toServer =
        packet -> {
          held.add(packet);
          return List.of();
        };
    List<Long> times = new CopyOnWriteArrayList<>();
    relay.toClient =
        packet -> {
          if (new String(packet, StandardCharsets.ISO_8859_1).contains("later")) {
            times.add(System.nanoTime());
          }
          return List.of(packet);
        };
    long start = System.nanoTime();
    send(near, text("first"));
    assertThat(far.receive().text()).isEqualTo("first");
    for (int i = 0; i < 10; i++) {
      send(near, text("later " + i));
      Thread.sleep(5);
    }
    long released = System.nanoTime();
    relay.toServer = List::of;
    held.forEach(relay::inject);

    for (int i = 0; i < 10; i++) {
      assertThat(far.receive().text()).isEqualTo("later " + i);
    }
    // After a second the first message counts as lost, and no longer holds the others.
    assertThat(times.get(0) - start)
        .isGreaterThan(Math.min(released - start, TimeUnit.MILLISECONDS.toNanos(900)));
    assertThat(times).hasSizeLessThan(10);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2})
  void atEachLevelOfInterleavingPartsComeInARowAndAStalledMessageBlocksNoOther(int level)
      throws Exception {
    SctpMultiChannel multi = channels.multi().setOption(SCTP_FRAGMENT_INTERLEAVE, level, null);
    InetSocketAddress address = first(multi.getAllLocalAddresses());
    BlockingAssociation slow = peer.connectBlocking(relay.address(), address.getPort());
    SctpChannel quick = channels.own(SctpChannel.open(address, 0, 0));
    CountDownLatch begun = new CountDownLatch(1);
    relay.toServer =
        packet -> {
          boolean passes = begun.getCount() > 0;
          if (packet[FIRST_CHUNK] == 0 || packet[FIRST_CHUNK] == 64) { // DATA or I-DATA.
            begun.countDown();
          }
          return passes ? List.of(packet) : List.of();
        };
    slow.send(Message.wrap(filled(1)).withStream(1));
    slow.send(Message.wrap(filled(2)).withStream(2));
    begun.await();
    send(quick, ByteBuffer.wrap(filled(3)));

    ByteBuffer all = ByteBuffer.allocate(3 * filled(0).length);
    multi.receive(all.limit(1000), null, null);
    relay.toServer = List::of;
    List<Integer> ends = new ArrayList<>();
    while (all.position() < all.capacity()) {
      if (multi.receive(all.limit(all.position() + 1000), null, null).isComplete()) {
        ends.add(all.position());
        assertThat(all.slice(all.position() - 100_000, 100_000))
            .isEqualTo(ByteBuffer.wrap(filled(all.get(all.position() - 1))));
      }
    }
    assertThat(all.get(0)).isEqualTo((byte) 3);
    assertThat(ends).containsExactly(100_000, 200_000, 300_000);
  }

  @Test
  void aShutdownWhoseLastPacketIsLostStillEndsTheStream() throws Exception {
    BlockingAssociation far = peer.connectBlocking(relay.address(), port);
    SctpChannel near = channels.own(server.accept());
    relay.toServer =
        packet -> packet[FIRST_CHUNK] == SHUTDOWN_COMPLETE ? List.of() : List.of(packet);
    far.send(Message.of("last"));
    far.close();

    assertThat(receive(near)).isEqualTo("last");
    assertThat(near.receive(buffer, null, noting(seen)).bytes()).isEqualTo(-1);
    assertThat(seen).containsExactly("ShutdownNotification");
  }

  @Test
  void aLingerWaitsThatLongAndTheDataStillGoes() throws Exception {
    BlockingAssociation far = peer.connectBlocking(relay.address(), port);
    SctpChannel near = channels.own(server.accept()).setOption(SO_LINGER, 1);
    relay.toClient = packet -> List.of();
    send(near, text("late"));
    long start = System.nanoTime();
    near.close();

    assertThat(System.nanoTime() - start).isGreaterThan(TimeUnit.MILLISECONDS.toNanos(990));
    relay.toClient = List::of;
    assertThat(far.receive().text()).isEqualTo("late");
    assertThat(far.receive()).isNull();
  }

  private static byte[] filled(int value) {
    byte[] bytes = new byte[100_000];
    Arrays.fill(bytes, (byte) value);
    return bytes;
  }

  /** The agent has chosen a free UDP port, which its API has no place for. */
  private static InetSocketAddress udpAddressOf(SelectableChannel channel) throws Exception {
    Object each = channel;
    for (String name : List.of("socket", "binding", "endpoint")) {
      Field field = each.getClass().getDeclaredField(name);
      field.setAccessible(true);
      each = field.get(each);
    }
    InetSocketAddress all =
        (InetSocketAddress) each.getClass().getMethod("localAddress").invoke(each);
    return new InetSocketAddress("127.0.0.1", all.getPort());
  }
}

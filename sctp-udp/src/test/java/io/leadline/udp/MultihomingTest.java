package io.leadline.udp;

import static io.leadline.udp.Recorder.await;
import static io.leadline.udp.Recorder.awaitTrue;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.testing.Relay;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The two paths are the two loopback addresses. The interop tests cut real ones. */
@ParameterizedClass
@EnumSource(Setup.class)
class MultihomingTest extends EndpointFixture {
  private final Queue<InetAddress> dataWentTo = new ConcurrentLinkedQueue<>();
  private InetAddress other;
  private SctpOptions both;
  private InetSocketAddress target;

  @BeforeEach
  void bindToAllAddresses() throws IOException {
    List<InetAddress> addresses = List.of(Setup.NIO_IPV4.loopback(), Setup.NIO_IPV6.loopback());
    other = addresses.get(1 - addresses.indexOf(setup.loopback()));
    both = SMALL.toBuilder().localAddresses(addresses).interleaving(false).build();
    bind(1);
  }

  private void bind(int loops) throws IOException {
    server = open(options().bindAddress(null).loops(loops));
    target = new InetSocketAddress(setup.loopback(), server.localAddress().getPort());
    PacketTap tap =
        (source, destination, packet) -> {
          if (destination.getPort() == target.getPort() && packet.remaining() == 12 + 16 + 100) {
            dataWentTo.add(destination.getAddress());
          }
        };
    client = open(options().bindAddress(null).loops(loops).tap(tap));
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 4})
  void bothSidesVerifyBothPathsAndDataTakesThePrimary(int loops) throws Exception {
    bind(loops);
    Recorder accepted = new Recorder();
    server.listen(PORT, both, accepted);
    Association association = await(client.connect(target, PORT, both, new Recorder()));
    for (Association side : List.of(association, await(accepted.opened))) {
      assertThat(side.stats().paths())
          .extracting(PathStatus::address)
          .containsExactly(setup.loopback(), other);
      awaitTrue(() -> side.stats().paths().get(1).state() == PathStatus.State.ACTIVE);
    }

    association.send(Message.of(payload(100)));
    await(association.flush());
    association.setPrimaryPath(other);
    association.send(Message.of(payload(100)));

    assertThat(await(association.close()).isGraceful()).isTrue();
    assertThat(accepted.messages).hasSize(2);
    assertThat(dataWentTo).startsWith(setup.loopback()).endsWith(other);
  }

  @Test
  void aSideThatListsNothingKeepsToOnePath() throws Exception {
    server.listen(PORT, both, ECHO);
    Recorder replies = new Recorder();

    Association association = await(client.connect(target, PORT, SMALL, replies));
    association.send(Message.of("one"));

    assertThat(replies.next().text()).isEqualTo("one");
    assertThat(association.stats().paths()).hasSize(1);
  }

  @Test
  void aListedAddressThatIsSilentGetsOnlyHeartbeats() throws Exception {
    Recorder accepted = new Recorder();
    server.listen(PORT, both, accepted);
    // The relay has one address. At the other, its ports belong to sockets that never answer.
    Relay nat = closeLater(new Relay(target));
    closeLater(new DatagramSocket(nat.address().getPort(), other));
    DatagramSocket silent = closeLater(new DatagramSocket(nat.outsidePort(), other));
    silent.setSoTimeout((int) PATIENCE.toMillis());
    Association association = await(client.connect(nat.address(), PORT, both, new Recorder()));

    DatagramPacket heartbeat = new DatagramPacket(new byte[2000], 2000);
    silent.receive(heartbeat);
    association.send(Message.of("still here"));

    assertThat(heartbeat.getLength()).isEqualTo(32);
    assertThat(accepted.next().text()).isEqualTo("still here");
    assertThat(await(accepted.opened).stats().paths().get(1).state())
        .isEqualTo(PathStatus.State.UNCONFIRMED);
  }

  @Test
  void refusesAddressesThatItCannotUse() throws Exception {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> open(options()).listen(PORT, both, ECHO))
        .withMessageContaining("the endpoint is bound to");
    SctpOptions foreign =
        SctpOptions.builder().localAddresses(List.of(InetAddress.getByName("192.0.2.1"))).build();

    assertThatIllegalArgumentException()
        .isThrownBy(() -> client.connect(target, PORT, foreign, ECHO))
        .withMessageContaining("192.0.2.1, which is not an address of this host");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TransportOptions.builder().sctp(both))
        .withMessageContaining("no multihoming over a DatagramTransport");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> TransportOptions.builder().sctp(SMALL.toBuilder().dscp(46).build()))
        .withMessageContaining("dscp cannot be set");
  }
}

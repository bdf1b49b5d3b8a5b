package io.leadline.netty.channel;

import static io.leadline.netty.channel.Bootstraps.LOOPBACK;
import static io.leadline.netty.channel.Bootstraps.message;
import static io.leadline.netty.channel.Bootstraps.udpPortOf;
import static io.leadline.netty.channel.LeadlineChannelOption.DIRECTLY_IN_IP;
import static io.leadline.netty.channel.LeadlineChannelOption.ENDPOINT;
import static io.leadline.netty.channel.LeadlineChannelOption.LOCAL_UDP_PORT;
import static io.leadline.netty.channel.LeadlineChannelOption.REMOTE_UDP_PORT;
import static io.leadline.netty.channel.LeadlineChannelOption.SCTP_OPTIONS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.nio.sctp.IllegalUnbindException;
import com.sun.nio.sctp.PeerAddressChangeNotification;
import com.sun.nio.sctp.PeerAddressChangeNotification.AddressChangeEvent;
import com.sun.nio.sctp.SctpStandardSocketOptions.InitMaxStreams;
import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Identity;
import io.leadline.sctp.Association;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelOption;
import io.netty.channel.sctp.SctpChannel;
import io.netty.channel.sctp.SctpChannelConfig;
import io.netty.channel.sctp.SctpChannelOption;
import io.netty.channel.sctp.SctpServerChannel;
import java.net.BindException;
import java.net.ConnectException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Ports, addresses and options. */
class SctpBindingTest {
  private static final InetAddress SECOND = new InetSocketAddress("127.0.0.2", 0).getAddress();
  private static final InetAddress THIRD = new InetSocketAddress("127.0.0.3", 0).getAddress();

  @RegisterExtension final Bootstraps netty = new Bootstraps();

  @Test
  void serversShareAUdpPortUntilTheLastHasClosed() throws Exception {
    Channel probe = netty.listen(netty.server());
    int udpPort = udpPortOf(probe);
    probe.close().sync();
    assertThat(SctpChannelTest.isFree(udpPort)).isTrue();
    ServerBootstrap bootstrap = netty.server().option(LOCAL_UDP_PORT, udpPort);
    Channel first = bootstrap.bind(LOOPBACK, 5001).sync().channel();
    Channel second = bootstrap.bind(LOOPBACK, 5002).sync().channel();
    assertThat(bootstrap.bind(LOOPBACK, 5002).await().cause()).isInstanceOf(BindException.class);

    Recorder client = netty.connect(netty.client(second));
    Recorder child = netty.accepted();
    assertThat(child.channel.parent()).isSameAs(second);
    second.close().sync();
    assertThat(netty.client(second).connect().await().cause()).isInstanceOf(ConnectException.class);
    first.close().sync();

    client.channel.writeAndFlush(message(1));
    assertThat(child.readNumber()).as("a child outlives its server").isEqualTo(1);
    client.channel.close();
    Recorder.await(() -> SctpChannelTest.isFree(udpPort));
  }

  @Test
  void aUdpPortThatIsTakenNamesTheOptionThatChoosesAnother() throws Exception {
    try (DatagramSocket other = new DatagramSocket(0, LOOPBACK)) {
      ServerBootstrap bootstrap = netty.server().option(LOCAL_UDP_PORT, other.getLocalPort());
      assertThat(bootstrap.bind(LOOPBACK, 5001).await().cause())
          .isInstanceOf(BindException.class)
          .hasMessageContaining("LOCAL_UDP_PORT");
    }
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aServerOnASharedSocketTakesOnlyWhatCameToItsAddress() throws Exception {
    Channel everywhere = netty.server().bind(0).sync().channel();
    Channel narrow = netty.listen(netty.server().option(LOCAL_UDP_PORT, udpPortOf(everywhere)));
    int port = ((InetSocketAddress) narrow.localAddress()).getPort();

    netty.client(narrow).connect(SECOND, port).channel().closeFuture().sync();
    assertThat(netty.hasAccepted()).isFalse();

    netty.connect(netty.client(narrow));
    assertThat(netty.accepted().channel.parent()).isSameAs(narrow);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aServerOnAllAddressesJoinsOneOnASingleAddressWhoseChildrenCarryOn() throws Exception {
    Channel narrow = netty.listen(netty.server());
    Recorder client = netty.connect(netty.client(narrow));
    Recorder child = netty.accepted();
    ServerBootstrap second = netty.server().option(LOCAL_UDP_PORT, udpPortOf(narrow));

    Channel wide = second.bind(5002).sync().channel();

    netty.connect(netty.client(wide).remoteAddress(SECOND, 5002));
    assertThat(netty.accepted().channel.parent()).isSameAs(wide);
    client.channel.writeAndFlush(message(1));
    child.channel.writeAndFlush(message(child.readNumber() + 1));
    assertThat(client.readNumber()).isEqualTo(2);
    int port = ((InetSocketAddress) narrow.localAddress()).getPort();
    netty.client(narrow).connect(SECOND, port).channel().closeFuture().sync();
    assertThat(netty.hasAccepted()).isFalse();

    ((SctpServerChannel) narrow).bindAddress(SECOND).sync();
    netty.connect(netty.client(narrow).remoteAddress(SECOND, port));
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aServerOnAllAddressesJoinsTwoOnDifferentAddresses() throws Exception {
    Channel first = netty.server().bind(LOOPBACK, 5001).sync().channel();
    ServerBootstrap more = netty.server().option(LOCAL_UDP_PORT, udpPortOf(first));
    Channel second = more.bind(SECOND, 5001).sync().channel();

    Channel wide = more.bind(5002).sync().channel();
    Channel late = more.bind(SECOND, 5003).sync().channel();

    for (InetAddress address : List.of(LOOPBACK, SECOND, THIRD)) {
      assertReaches(wide, address, 5002);
    }
    assertReaches(first, LOOPBACK, 5001);
    assertReaches(second, SECOND, 5001);
    assertReaches(late, SECOND, 5003);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aChildAtAnotherServersAddressOutlivesAllServers() throws Exception {
    Channel first = netty.listen(netty.server());
    int udpPort = udpPortOf(first);
    ServerBootstrap more = netty.server().option(LOCAL_UDP_PORT, udpPort);
    Channel second = more.bind(SECOND, 5001).sync().channel();
    Channel wide = more.bind(5002).sync().channel();
    Recorder client = netty.connect(netty.client(wide).remoteAddress(SECOND, 5002));
    Recorder child = netty.accepted();

    for (Channel server : List.of(first, second, wide)) {
      server.close().sync();
    }

    new DatagramSocket(udpPort, THIRD).close();
    client.channel.writeAndFlush(message(1));
    assertThat(child.readNumber()).isEqualTo(1);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void whatCannotShareAUdpPortWithTwoServersIsRefusedAndLeavesThemWorking() throws Exception {
    Channel first = netty.listen(netty.server());
    ServerBootstrap more = netty.server().option(LOCAL_UDP_PORT, udpPortOf(first));
    Channel second = more.bind(SECOND, 5001).sync().channel();

    int port = ((InetSocketAddress) first.localAddress()).getPort();
    assertReaches(first, LOOPBACK, port); // Its child keeps the first socket open.

    assertThat(more.bind(5001).await().cause()).isInstanceOf(BindException.class);
    assertThat(((SctpServerChannel) first).bindAddress(SECOND).await().cause())
        .isInstanceOf(BindException.class);
    assertThat(
            netty.client(first).option(LOCAL_UDP_PORT, udpPortOf(first)).connect().await().cause())
        .isInstanceOf(BindException.class);

    assertReaches(second, SECOND, 5001);
    assertReaches(more.bind(THIRD, 5001).sync().channel(), THIRD, 5001);
    assertReaches(first, LOOPBACK, port);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void serversShareAnSctpPortOnDifferentSetsOfAddresses() throws Exception {
    InetAddress fourth = InetAddress.getByName("127.0.0.4");
    SctpServerChannel first =
        (SctpServerChannel) netty.server().bind(LOOPBACK, 3868).sync().channel();
    ServerBootstrap more = netty.server().option(LOCAL_UDP_PORT, udpPortOf(first));
    SctpServerChannel second = (SctpServerChannel) more.bind(THIRD, 3868).sync().channel();
    assertReaches(first, LOOPBACK, 3868); // Its child keeps the first socket open.
    first.bindAddress(SECOND).sync();
    second.bindAddress(fourth).sync();

    assertThat(second.bindAddress(SECOND).await().cause()).isInstanceOf(BindException.class);
    assertReaches(first, LOOPBACK, 3868);
    assertReaches(first, SECOND, 3868);
    assertReaches(second, THIRD, 3868);
    assertReaches(second, fourth, 3868);
  }

  @Test
  void clientsShareALocalPortTowardsDifferentPeers() throws Exception {
    Channel first = netty.listen(netty.server());
    Channel second = netty.listen(netty.server());

    for (Channel server : List.of(first, second)) {
      netty.connect(netty.client(server).localAddress(LOOPBACK, 2905));
      assertThat(netty.accepted().channel.remoteAddress())
          .isEqualTo(new InetSocketAddress(LOOPBACK, 2905));
    }
    assertThat(netty.client(first).localAddress(LOOPBACK, 2905).connect().await().cause())
        .hasMessageContaining("already has an association");
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aClientTriesThePeersOtherAddresses() throws Exception {
    Channel server = netty.server().bind(LOOPBACK, 3868).sync().channel();
    Bootstrap client =
        netty
            .client(server)
            .option(LeadlineChannelOption.OTHER_REMOTE_ADDRESSES, List.of(THIRD, LOOPBACK));

    assertThat(netty.connect(client.remoteAddress(SECOND, 3868)).channel.remoteAddress())
        .isEqualTo(server.localAddress());
  }

  @Test
  void theTrafficClassIsTheDscpAndChildrenInheritIt() throws Exception {
    netty.connect(netty.client(netty.listen(netty.server().option(ChannelOption.IP_TOS, 184))));
    SctpChannelConfig child = (SctpChannelConfig) netty.accepted().channel.config();

    assertThat(child.getOption(SCTP_OPTIONS).dscp()).hasValue(46);
    assertThat(child.setOption(ChannelOption.IP_TOS, 40)).isTrue();
    assertThat(child.getOption(ChannelOption.IP_TOS)).isEqualTo(40);
    assertThatThrownBy(() -> child.setOption(ChannelOption.IP_TOS, 46)).hasMessageContaining("ECN");
  }

  private void assertReaches(Channel server, InetAddress address, int port) throws Exception {
    netty.connect(netty.client(server).remoteAddress(address, port));
    assertThat(netty.accepted().channel.parent()).isSameAs(server);
  }

  @Test
  void aChangeOfAddressFailsOnceTheLoopHasShutDown() throws Exception {
    SctpServerChannel server = (SctpServerChannel) netty.listen(netty.server());
    netty.shutDown();

    assertThat(server.bindAddress(SECOND).cause()).isNotNull();
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void bothSidesBindSeveralAddresses() throws Exception {
    SctpServerChannel server = (SctpServerChannel) netty.listen(netty.server());
    int udpPort = udpPortOf(server);
    server.bindAddress(SECOND).sync();
    server.bindAddress(THIRD).sync();
    server.unbindAddress(THIRD).sync();
    assertThat(server.unbindAddress(THIRD).await().cause())
        .isInstanceOf(IllegalUnbindException.class);
    assertThat(udpPortOf(server)).isEqualTo(udpPort);
    assertThat(server.allLocalAddresses())
        .map(InetSocketAddress::getAddress)
        .containsExactly(LOOPBACK, SECOND);

    BlockingQueue<Recorder> made = new LinkedBlockingQueue<>();
    Bootstrap bootstrap = netty.client(server).handler(Bootstraps.recording(made::add));
    Channel neighbour = netty.client(server).bind(LOOPBACK, 6001).sync().channel();
    SctpChannel client = (SctpChannel) bootstrap.bind(LOOPBACK, 6000).sync().channel();
    assertThat(udpPortOf(client)).isEqualTo(udpPortOf(neighbour));
    client.bindAddress(THIRD).sync();
    client.connect(server.localAddress()).sync();

    SctpChannel child = (SctpChannel) netty.accepted().channel;
    assertThat(client.allRemoteAddresses()).isEqualTo(server.allLocalAddresses());
    assertThat(child.allRemoteAddresses()).hasSize(2).isEqualTo(client.allLocalAddresses());
    assertThat(client.bindAddress(SECOND).await().cause())
        .isInstanceOf(UnsupportedOperationException.class);

    Recorder events = Recorder.take(made);
    PeerAddressChangeNotification confirmed = events.event(PeerAddressChangeNotification.class);
    assertThat(confirmed.event()).isEqualTo(AddressChangeEvent.ADDR_CONFIRMED);
    assertThat(client.config().setOption(SctpChannelOption.SCTP_PRIMARY_ADDR, confirmed.address()))
        .isTrue();
    assertThat(events.event(PeerAddressChangeNotification.class).event())
        .isEqualTo(AddressChangeEvent.ADDR_MADE_PRIMARY);
    assertThat(client.config().getOption(SctpChannelOption.SCTP_PRIMARY_ADDR))
        .isEqualTo(new InetSocketAddress(SECOND, server.localAddress().getPort()));
  }

  @Test
  void aServerThatDoesNotAcceptRefusesPastItsBacklog() throws Exception {
    Channel server =
        netty.listen(
            netty
                .server()
                .option(ChannelOption.AUTO_READ, false)
                .option(ChannelOption.SO_BACKLOG, 1));
    Recorder first = netty.connect(netty.client(server));
    Recorder second = netty.connect(netty.client(server));
    assertThat(netty.client(server).connect().await().cause()).hasMessageContaining("backlog");
    first.channel.writeAndFlush(message(1));

    server.read();
    assertThat(netty.accepted().readNumber()).isEqualTo(1);
    server.close();

    assertThat(second.story()).endsWith("inactive");
    assertThat(first.channel.isActive()).isTrue();
  }

  @Test
  void anOptionIsHonouredOrRefused() throws Exception {
    SctpChannelConfig config = new LeadlineSctpChannel().config();
    assertThat(config.getOption(REMOTE_UDP_PORT)).isEqualTo(9899);
    assertThat(new LeadlineSctpServerChannel().config().getOption(LOCAL_UDP_PORT)).isEqualTo(9899);
    assertThat(config.setOption(SctpChannelOption.SCTP_NODELAY, true)).isTrue();
    assertThat(config.setOption(SctpChannelOption.SCTP_NODELAY, false)).isTrue();
    assertThat(config.isSctpNoDelay()).isFalse();
    assertThat(config.setSctpNoDelay(true).setSctpNoDelay(false).isSctpNoDelay()).isFalse();
    assertThat(config.setOption(SctpChannelOption.SCTP_DISABLE_FRAGMENTS, true)).isFalse();
    assertThat(config.setOption(SctpChannelOption.SCTP_EXPLICIT_COMPLETE, true)).isFalse();
    assertThat(config.setOption(SctpChannelOption.SCTP_FRAGMENT_INTERLEAVE, 2)).isFalse();
    assertThatThrownBy(() -> config.setOption(REMOTE_UDP_PORT, 0))
        .hasMessageContaining("REMOTE_UDP_PORT");

    config.setReceiveBufferSize(100_000);
    config.setOption(
        SCTP_OPTIONS, SctpOptions.builder().receiveWindow(5000).maxMessageSize(10).build());
    assertThat(config.getOption(SCTP_OPTIONS).receiveWindow()).isEqualTo(100_000);
    assertThat(config.getOption(SCTP_OPTIONS).maxMessageSize()).isEqualTo(10);
    assertThat(config.getOptions()).containsEntry(ChannelOption.SO_RCVBUF, 100_000);

    netty.connect(
        netty.client(netty.listen(netty.server().option(ChannelOption.SO_SNDBUF, 50_000))));
    SctpChannelConfig late = (SctpChannelConfig) netty.accepted().channel.config();
    assertThat(late.getSendBufferSize()).isEqualTo(50_000);
    assertThat(late.setOption(DIRECTLY_IN_IP, true)).isFalse();
    assertThatThrownBy(() -> late.setInitMaxStreams(InitMaxStreams.create(1, 1)))
        .hasMessageContaining("on the server");
  }

  @Test
  void theProgramsOwnEndpointMayHaveDtlsAndPooledBuffersAndStaysOpen() throws Exception {
    Identity identity = Identity.generate();
    DtlsOptions dtls =
        DtlsOptions.builder().identity(identity).peerFingerprints(identity.fingerprint()).build();
    SctpOptions pooled = SctpOptions.builder().allocator(ByteBufAllocator.DEFAULT).build();
    EndpointOptions local = EndpointOptions.builder().bindAddress(LOOPBACK).sctp(pooled).build();
    try (SctpEndpoint one = Dtls.openEndpoint(dtls, local);
        SctpEndpoint other = Dtls.openEndpoint(dtls, local)) {
      Channel server = netty.listen(netty.server().option(ENDPOINT, one));
      Channel client = netty.connect(netty.client(server).option(ENDPOINT, other)).channel;
      client.writeAndFlush(message(4)).addListener(ChannelFutureListener.CLOSE);

      Recorder child = netty.accepted();
      assertThat(child.readNumber()).isEqualTo(4);
      child.channel.closeFuture().sync();
      server.close().sync();
      assertThat(one.listen(5001, Association::send).port()).isEqualTo(5001);
    }
  }
}

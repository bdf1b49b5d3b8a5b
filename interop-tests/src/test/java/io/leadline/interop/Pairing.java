package io.leadline.interop;

import static io.leadline.interop.rig.Child.PATIENCE;
import static io.leadline.interop.rig.Usrsctp.SCTP_PORT;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.CloseReason;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** One of the ways in which Leadline meets usrsctp on loopback. */
record Pairing(Role role, Family family, Transport transport) {
  /** Leadline's part in the handshake. */
  enum Role {
    CLIENT,
    SERVER
  }

  /** Leadline's socket. */
  enum Transport {
    LINUX,
    NIO
  }

  /** The two ends of an established association. */
  record Ends(BlockingAssociation leadline, Usrsctp usrsctp) {
    CloseReason awaitClose() throws Exception {
      return leadline.association().closed().get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
    }
  }

  /** For {@code @MethodSource}. */
  static final String ALL = "io.leadline.interop.Pairing#all";

  static List<Pairing> all() {
    List<Pairing> all = new ArrayList<>();
    for (Role role : Role.values()) {
      for (Family family : Family.values()) {
        for (Transport transport : Transport.values()) {
          all.add(new Pairing(role, family, transport));
        }
      }
    }
    return all;
  }

  /** Connects an endpoint in this JVM with a usrsctp peer that has the given mode and options. */
  Ends establish(Rig rig, String peerArguments) throws IOException {
    Need.USRSCTP.require();
    Host host = rig.loopback();
    InetAddress address = InetAddress.getByName(host.address(family));
    EndpointOptions options =
        EndpointOptions.builder()
            .bindAddress(address)
            .nativeSocket(transport == Transport.LINUX)
            .build();
    SctpEndpoint endpoint = rig.own(SctpEndpoint.open(options));
    assertThat(endpoint.stats().transport()).startsWithIgnoringCase(transport.name());
    if (role == Role.CLIENT) {
      Usrsctp server = Usrsctp.listen(host, family, 0, peerArguments);
      InetSocketAddress remote = new InetSocketAddress(address, server.udpPort());
      return connected(endpoint.connectBlocking(remote, SCTP_PORT), server);
    }
    BlockingServer server = endpoint.listenBlocking(SCTP_PORT);
    int udpPort = endpoint.localAddress().getPort();
    Usrsctp client = Usrsctp.connect(host, host, family, udpPort, peerArguments);
    return connected(server.accept(PATIENCE), client);
  }

  /** usrsctp reports no ending for an association that is over before it is accepted. */
  private static Ends connected(BlockingAssociation leadline, Usrsctp usrsctp) {
    usrsctp.await("connected");
    return new Ends(leadline, usrsctp);
  }
}

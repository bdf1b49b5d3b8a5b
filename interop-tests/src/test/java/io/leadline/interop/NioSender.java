package io.leadline.interop;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;

/** Sends its input to the address given, on the NIO socket, which the command does not offer. */
final class NioSender {
  private NioSender() {}

  public static void main(String[] args) throws IOException {
    InetSocketAddress server = new InetSocketAddress(args[0], Usrsctp.UDP_PORT);
    try (SctpEndpoint endpoint =
            SctpEndpoint.open(EndpointOptions.builder().nativeSocket(false).build());
        BlockingAssociation association = endpoint.connectBlocking(server, Usrsctp.SCTP_PORT)) {
      for (byte[] piece; (piece = System.in.readNBytes(16_384)).length > 0; ) {
        association.send(Message.wrap(piece));
      }
    }
  }
}

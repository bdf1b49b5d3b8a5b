package io.leadline.examples;

import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;

/** Sends one message to an {@link EchoServer}. Arguments: its host and UDP port. */
public final class EchoClient {
  private EchoClient() {}

  public static void main(String[] args) throws IOException {
    InetSocketAddress server = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    try (SctpEndpoint endpoint = SctpEndpoint.open();
        BlockingAssociation echo = endpoint.connectBlocking(server, 5001)) {
      echo.send(Message.of("hello"));
      Message reply = echo.receive();
      System.out.println(reply == null ? "the server has closed" : reply.text());
    }
  }
}

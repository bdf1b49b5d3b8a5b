package io.leadline.examples;

import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;

/** Returns every message, with a thread for each client. Arguments: an address and a UDP port. */
public final class EchoServer {
  private EchoServer() {}

  public static void main(String[] args) throws IOException {
    InetSocketAddress local = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    try (SctpEndpoint endpoint = SctpEndpoint.open(local);
        BlockingServer server = endpoint.listenBlocking(5001)) {
      System.out.println("listening on port " + endpoint.localAddress().getPort());
      while (true) {
        BlockingAssociation client = server.accept();
        new Thread(() -> echo(client)).start();
      }
    }
  }

  private static void echo(BlockingAssociation client) {
    try (client) {
      for (Message message = client.receive(); message != null; message = client.receive()) {
        client.send(message);
      }
    } catch (IOException e) {
      System.err.println(client.association() + ": " + e.getMessage());
    }
  }
}

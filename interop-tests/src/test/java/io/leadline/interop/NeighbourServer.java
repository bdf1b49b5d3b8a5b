package io.leadline.interop;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Scanner;

/**
 * A server on two loops, and its clients. For each number on its input, the server sends so many
 * bytes on one association and leaves the others idle. It prints the path MTUs whenever all have
 * found the same. The clients' argument is the server's address.
 */
final class NeighbourServer implements AssociationListener {
  private static final int CLIENTS = 12;

  private final Map<Association, Integer> found = new LinkedHashMap<>();

  private NeighbourServer() {}

  public static void main(String[] args) throws IOException {
    Scanner input = new Scanner(System.in, StandardCharsets.UTF_8);
    if (args.length > 0) {
      InetSocketAddress server = new InetSocketAddress(args[0], Usrsctp.UDP_PORT);
      for (int i = 0; i < CLIENTS; i++) {
        SctpEndpoint.open().connect(server, Usrsctp.SCTP_PORT, (association, message) -> {}).join();
      }
      input.nextLine();
      return;
    }
    NeighbourServer server = new NeighbourServer();
    try (SctpEndpoint endpoint =
        SctpEndpoint.open(EndpointOptions.builder().udpPort(Usrsctp.UDP_PORT).loops(2).build())) {
      endpoint.listen(Usrsctp.SCTP_PORT, server);
      System.out.println("listening");
      while (input.hasNextLine()) {
        server.sendOnOne(Integer.parseInt(input.nextLine()));
      }
    }
  }

  private synchronized void sendOnOne(int size) {
    found.keySet().iterator().next().send(Message.wrap(new byte[size]));
  }

  @Override
  public synchronized void onPathMtuChange(Association association, PathMtuStatus status) {
    found.put(association, status.isSearching() ? 0 : status.pmtu());
    if (Collections.frequency(found.values(), status.pmtu()) == CLIENTS) {
      System.out.println("all at " + status.pmtu());
    }
  }

  @Override
  public void onMessage(Association association, Message message) {}
}

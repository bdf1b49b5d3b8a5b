package consumer;

import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;

public final class Echo {
  public static void main(String[] args) throws IOException {
    InetSocketAddress local = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    try (SctpEndpoint server = SctpEndpoint.open(local);
        SctpEndpoint client = SctpEndpoint.open(local)) {
      server.listen(5001, (association, message) -> association.send(message));
      try (BlockingAssociation echo = client.connectBlocking(server.localAddress(), 5001)) {
        echo.send(Message.of("hello"));
        System.out.println(echo.receive().text() + " over " + client.stats().transport());
      }
    }
  }
}

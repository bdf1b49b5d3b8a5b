package io.leadline.examples;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpEngine;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.security.SecureRandom;

/**
 * Runs the bare state machine on this program's own socket and thread, as a client of an {@link
 * EchoServer}. It needs only {@code sctp-core}. Arguments: the host and the UDP port.
 */
public final class OwnTransport {
  private OwnTransport() {}

  @SuppressWarnings("FutureReturnValueIgnored") // The loop watches for the end.
  public static void main(String[] args) throws IOException {
    InetSocketAddress server = new InetSocketAddress(args[0], Integer.parseInt(args[1]));
    try (DatagramChannel socket = DatagramChannel.open().connect(server);
        Selector selector = Selector.open()) {
      socket.configureBlocking(false).register(selector, SelectionKey.OP_READ);
      EngineOptions options = EngineOptions.builder(server).remotePort(5001).build();
      AssociationListener listener =
          (association, message) -> {
            System.out.println(message.text());
            association.close();
          };
      SctpEngine engine =
          SctpEngine.create(options, new SecureRandom(), listener, selector::wakeup);
      engine.opened().thenAccept(association -> association.send(Message.of("hello")));

      ByteBuffer packet = ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
      while (true) {
        while (engine.poll(packet.clear(), System.nanoTime())) {
          socket.write(packet.flip());
        }
        if (engine.closed().isDone()) {
          break;
        }
        long millis = engine.nanosUntilDue(System.nanoTime()) / 1_000_000;
        selector.select(key -> {}, millis + 1);
        while (socket.read(packet.clear()) > 0) {
          engine.receive(packet.flip(), System.nanoTime());
        }
      }
      System.out.println(engine.closed().join().kind());
    }
  }
}

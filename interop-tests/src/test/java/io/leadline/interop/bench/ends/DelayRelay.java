package io.leadline.interop.bench.ends;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.function.Supplier;

/**
 * A long link between a client and the server, for kernels without netem. It wakes about once a
 * millisecond, so a packet may be that much late. Arguments: {@code MBIT_PER_S RTT_MILLIS LOSS}.
 */
public final class DelayRelay {
  private final InetSocketAddress server = Ports.onLoopback(Ports.SERVER);
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(65_536);
  private final DatagramChannel channel = DatagramChannel.open();
  private final Selector selector = Selector.open();
  private final DelayLine toServer;
  private final DelayLine toClient;
  private SocketAddress client;

  private DelayRelay(Supplier<DelayLine> lines) throws IOException {
    toServer = lines.get();
    toClient = lines.get();
    channel
        .setOption(StandardSocketOptions.SO_RCVBUF, 16 << 20)
        .bind(Ports.onLoopback(Ports.RELAY));
    channel.configureBlocking(false).register(selector, SelectionKey.OP_READ);
  }

  public static void main(String[] args) throws IOException {
    DelayRelay relay =
        new DelayRelay(
            () ->
                new DelayLine(
                    Integer.parseInt(args[0]),
                    Integer.parseInt(args[1]),
                    Double.parseDouble(args[2])));
    new Thread(relay::run).start();
    System.out.println("listening");
    new Sampler().serve();
  }

  private void run() {
    try {
      while (true) {
        boolean received = receive();
        deliver(toServer, server);
        deliver(toClient, client);
        if (!received) {
          selector.select(key -> {}, 1);
        }
      }
    } catch (IOException e) {
      e.printStackTrace();
      System.exit(1);
    }
  }

  private boolean receive() throws IOException {
    SocketAddress source = channel.receive(buffer.clear());
    if (source == null) {
      return false;
    }
    byte[] packet = new byte[buffer.flip().remaining()];
    buffer.get(packet);
    boolean fromServer = source.equals(server);
    client = fromServer ? client : source;
    (fromServer ? toClient : toServer).offer(packet, System.nanoTime());
    return true;
  }

  private void deliver(DelayLine line, SocketAddress destination) throws IOException {
    while (line.nextDue() <= System.nanoTime()) {
      channel.send(ByteBuffer.wrap(line.take()), destination);
    }
  }
}

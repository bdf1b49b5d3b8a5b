package io.leadline.cli.command.demo;

import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.pmtud.Encapsulation;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A narrow link on loopback, between one client and one server. Like a path that filters ICMP, it
 * drops without a word each datagram whose IP packet would be larger than its MTU.
 */
public final class Relay implements AutoCloseable {
  private final DatagramChannel channel;
  private final InetSocketAddress address;
  private final InetSocketAddress server;
  private final int headers;
  private final AtomicLong dropped = new AtomicLong();
  private final CompletableFuture<Void> stopped;
  private volatile int mtu;

  public Relay(InetSocketAddress server, int mtu) throws IOException {
    this.server = server;
    this.mtu = mtu;
    this.headers =
        (server.getAddress() instanceof Inet6Address
                ? Encapsulation.udpOverIpv6()
                : Encapsulation.udpOverIpv4())
            .overhead();
    this.channel = DatagramChannel.open();
    try {
      channel.setOption(StandardSocketOptions.SO_RCVBUF, 4 << 20);
      channel.bind(new InetSocketAddress(server.getAddress(), 0));
      this.address = (InetSocketAddress) channel.getLocalAddress();
    } catch (IOException e) {
      channel.close();
      throw e;
    }
    this.stopped = Futures.background("relay", this::forward);
  }

  /** Where the client connects to. */
  public InetSocketAddress address() {
    return address;
  }

  void setMtu(int mtu) {
    this.mtu = mtu;
  }

  long dropped() {
    return dropped.get();
  }

  @Override
  public void close() throws IOException {
    channel.close();
    Futures.result(stopped);
  }

  private void forward() {
    ByteBuffer datagram = ByteBuffer.allocateDirect(65_536);
    SocketAddress client = null;
    try {
      while (true) {
        SocketAddress source = channel.receive(datagram.clear());
        boolean isReply = server.equals(source);
        client = isReply ? client : source;
        if (datagram.flip().remaining() + headers > mtu) {
          dropped.incrementAndGet();
        } else if (client != null) {
          channel.send(datagram, isReply ? client : server);
        }
      }
    } catch (IOException e) {
      if (!(e instanceof ClosedChannelException)) {
        throw new Failure("the relay failed", e);
      }
    }
  }
}

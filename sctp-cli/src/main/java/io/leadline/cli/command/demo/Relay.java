package io.leadline.cli.command.demo;

import io.leadline.cli.common.Futures;
import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A narrow link from the sender to a receiver on loopback. Like a path that filters ICMP, it drops
 * without a word each datagram whose IP packet would be larger than its MTU.
 */
final class Relay implements DatagramTransport, AutoCloseable {
  final AtomicLong dropped = new AtomicLong();
  volatile int mtu;

  private final DatagramChannel channel = DatagramChannel.open();
  private final InetSocketAddress receiver;

  Relay(InetSocketAddress receiver, int mtu) throws IOException {
    this.receiver = receiver;
    this.mtu = mtu;
    try {
      channel.setOption(StandardSocketOptions.SO_RCVBUF, 4 << 20);
      channel.bind(new InetSocketAddress(receiver.getAddress(), 0));
    } catch (IOException e) {
      channel.close();
      throw e;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The reader ends when the socket is closed.
  void passRepliesTo(TransportSession sender) {
    Futures.background("relay", () -> read(sender));
  }

  private void read(TransportSession sender) {
    ByteBuffer datagram = ByteBuffer.allocate(65_536);
    try {
      while (true) {
        if (receiver.equals(channel.receive(datagram.clear())) && passes(datagram.flip())) {
          sender.receive(datagram);
        }
      }
    } catch (IOException closed) {
      sender.close();
    }
  }

  @Override
  public void send(ByteBuffer datagram) throws IOException {
    if (passes(datagram)) {
      channel.send(datagram, receiver);
    }
  }

  private boolean passes(ByteBuffer datagram) {
    Encapsulation udp = isIpv6() ? Encapsulation.udpOverIpv6() : Encapsulation.udpOverIpv4();
    if (datagram.remaining() + udp.overhead() > mtu) {
      dropped.incrementAndGet();
      return false;
    }
    return true;
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return receiver;
  }

  /** It judges whole datagrams, and loopback fragments nothing as small as those that pass. */
  @Override
  public boolean forbidsFragmentation() {
    return true;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}

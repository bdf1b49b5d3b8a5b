package io.leadline.dtls;

import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/** A session's transport on a loopback socket. It sends to whoever it heard from last. */
final class UdpTransport implements DatagramTransport, AutoCloseable {
  private final DatagramSocket socket = new DatagramSocket(0, Fixture.LOOPBACK);
  private volatile InetSocketAddress remote = address();

  UdpTransport() throws IOException {}

  UdpTransport(InetSocketAddress remote) throws IOException {
    this.remote = remote;
  }

  InetSocketAddress address() {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  TransportSession feed(TransportSession session) {
    new Thread(() -> pump(session)).start();
    return session;
  }

  @Override
  public void send(ByteBuffer datagram) throws IOException {
    byte[] bytes = new byte[datagram.remaining()];
    datagram.get(bytes);
    socket.send(new DatagramPacket(bytes, bytes.length, remote));
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return remote;
  }

  @Override
  public boolean forbidsFragmentation() {
    return false;
  }

  @Override
  public void close() {
    socket.close();
  }

  private void pump(TransportSession session) {
    DatagramPacket packet = new DatagramPacket(new byte[65_536], 65_536);
    try {
      while (true) {
        socket.receive(packet);
        remote = (InetSocketAddress) packet.getSocketAddress();
        session.receive(ByteBuffer.wrap(packet.getData(), 0, packet.getLength()));
      }
    } catch (IOException e) {
      // The test has closed the socket.
    }
  }
}

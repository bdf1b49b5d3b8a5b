package io.leadline.webrtc;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.locks.LockSupport;

/**
 * Takes the place of an active TCP candidate: each datagram to its UDP port goes to the server as a
 * frame (RFC 4571), and each frame comes back as a datagram.
 */
final class TcpBridge implements AutoCloseable {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  /** While it is set, nothing is read from the server. */
  volatile boolean stalled;

  private final DatagramSocket udp = new DatagramSocket(0, LOOPBACK);
  private final InetSocketAddress server;
  private volatile Socket tcp;
  private volatile SocketAddress client;

  TcpBridge(InetSocketAddress server) throws IOException {
    this.server = server;
    udp.setReceiveBufferSize(1 << 20);
    reconnect();
    start(this::carryUp);
  }

  /** The answer with this bridge as its only candidate. */
  String reroute(String answer) {
    return answer.replaceAll("a=candidate:.*\r\n", "")
        + "a=candidate:1 1 udp 1 %s %d typ host\r\n"
            .formatted(LOOPBACK.getHostAddress(), udp.getLocalPort());
  }

  /** Closes the connection, and makes another. */
  void reconnect() throws IOException {
    Socket old = tcp;
    Socket next = new Socket();

    next.setTcpNoDelay(true);
    next.connect(server);
    tcp = next;
    start(() -> carryDown(next));
    if (old != null) {
      old.close();
    }
  }

  @Override
  public void close() throws IOException {
    stalled = false;
    udp.close();
    tcp.close();
  }

  static byte[] frame(byte[] bytes, int length) {
    return ByteBuffer.allocate(2 + length).putChar((char) length).put(bytes, 0, length).array();
  }

  private void carryUp() {
    DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
    Socket checked = null;
    while (!udp.isClosed()) {
      try {
        udp.receive(packet);
        client = packet.getSocketAddress();
        Socket current = tcp;
        if (!current.equals(checked) && packet.getData()[0] != 0) {
          continue; // A connection begins with a check.
        }
        checked = current;
        byte[] frame = frame(packet.getData(), packet.getLength());
        OutputStream out = current.getOutputStream();
        out.write(frame, 0, 1); // Not even the length comes in one piece.
        out.write(frame, 1, frame.length - 1);
      } catch (IOException closed) {
        // The datagram is lost.
      }
    }
  }

  private void carryDown(Socket from) {
    try {
      DataInputStream in = new DataInputStream(from.getInputStream());
      while (true) {
        byte[] bytes = in.readNBytes(in.readUnsignedShort());
        while (stalled) {
          LockSupport.parkNanos(5_000_000);
        }
        udp.send(new DatagramPacket(bytes, bytes.length, client));
      }
    } catch (IOException closed) {
      // The connection is over.
    }
  }

  private static void start(Runnable task) {
    Thread thread = new Thread(task, "tcp-bridge");
    thread.setDaemon(true);
    thread.start();
  }
}

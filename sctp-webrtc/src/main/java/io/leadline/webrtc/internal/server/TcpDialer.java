package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.Frames;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import org.jspecify.annotations.Nullable;

/** Opens an endpoint's TCP connections. It has no thread until the first. Any thread may use it. */
final class TcpDialer {
  private final @Nullable InetAddress bindAddress;
  private final PortCounters counters;
  private @Nullable TcpLoop loop;

  TcpDialer(@Nullable InetAddress bindAddress, PortCounters counters) {
    this.bindAddress = bindAddress;
    this.counters = counters;
  }

  /** For the session that has this port. */
  Dialer of(Port port) {
    return (to, server, receiver) -> dial(port, to, server, receiver);
  }

  /** After the last session. */
  synchronized void close() {
    if (loop != null) {
      loop.close(() -> {});
    }
  }

  private synchronized TcpLoop loop() throws IOException {
    if (loop == null) {
      loop = TcpLoop.start("leadline-tcp", Frames.LARGEST, counters);
    }
    return loop;
  }

  private TcpConnection dial(
      Port port, Route to, @Nullable IceServer server, Dialer.Receiver receiver)
      throws IOException {
    SocketChannel channel = SocketChannel.open();
    try {
      if (bindAddress != null) {
        channel.bind(new InetSocketAddress(bindAddress, 0));
      }
      channel.configureBlocking(false);
      channel.connect(to.remote());
      Frames.Form form = server == null ? Frames.Form.ICE : Frames.Form.TURN;
      TcpConnection connection =
          server != null && server.transport() == IceServer.Transport.TLS
              ? new TlsConnection(loop(), channel, to, server, port, receiver)
              : new DialedConnection(loop(), channel, to, form, port, receiver);
      connection.updateInterest();
      return connection;
    } catch (IOException | UnsupportedAddressTypeException e) {
      channel.close();
      throw e instanceof IOException cause ? cause : new IOException("this JVM has no IPv6", e);
    }
  }
}

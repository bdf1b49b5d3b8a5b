package io.leadline.udp.internal.endpoint;

import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;

/** Binds an endpoint's socket, on its loop. */
@FunctionalInterface
public interface SocketFactory {
  UdpSocket open(EventLoop loop, SocketConfig config, DatagramHandler handler) throws IOException;
}

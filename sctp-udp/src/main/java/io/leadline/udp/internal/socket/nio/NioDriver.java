package io.leadline.udp.internal.socket.nio;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.UdpSocket;
import io.leadline.udp.internal.socket.common.InterfaceMtus;
import io.leadline.udp.internal.socket.common.SendBatch;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.SocketOption;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.List;

/**
 * The portable driver: one system call a datagram, and no ICMP.
 *
 * <p>NIO cannot see which local address a datagram was sent to. On a wildcard socket a route
 * therefore has no local address, a reply leaves from whichever address the kernel picks, and
 * broadcasts look like any other datagram. A host with several addresses should bind to each.
 */
public final class NioDriver implements SocketDriver {
  private static final System.Logger LOG = System.getLogger(NioDriver.class.getName());
  private static final int SMALLEST_KERNEL_BUFFER = 64 * 1024;

  /** The send call, which tests replace: loopback never fills its buffer. */
  interface Sender {
    int send(DatagramChannel channel, ByteBuffer datagram, InetSocketAddress to) throws IOException;
  }

  final SendBatch batch = new SendBatch();
  final ByteBuffer receiveBuffer = ByteBuffer.allocateDirect(64 * 1024);
  final InterfaceMtus mtus = new InterfaceMtus();
  final Sender sender;
  private final Selector selector;
  private final List<NioSocket> sockets = new ArrayList<>();

  /** A copy to walk, since handlers open and close sockets meanwhile. */
  private NioSocket[] snapshot = {};

  NioDriver(Sender sender) throws IOException {
    this.sender = sender;
    this.selector = Selector.open();
  }

  public static SocketDriver open() throws IOException {
    return new NioDriver(DatagramChannel::send);
  }

  @Override
  public UdpSocket open(SocketConfig config, DatagramHandler handler) throws IOException {
    if (config.hopByHop()) {
      throw new IOException("the Hop-by-Hop option needs the libc socket on Linux, not NIO");
    }
    checkOpen();
    DatagramChannel channel =
        config.address() instanceof Inet4Address
            ? DatagramChannel.open(StandardProtocolFamily.INET)
            : DatagramChannel.open();
    try {
      channel.configureBlocking(false);
      askForBuffer(channel, StandardSocketOptions.SO_RCVBUF, config.bufferBytes());
      askForBuffer(channel, StandardSocketOptions.SO_SNDBUF, config.bufferBytes());
      if (config.sharing() == SocketConfig.Sharing.LATER) {
        sharePort(channel);
      }
      bind(channel, new InetSocketAddress(config.address(), config.port()));
      if (config.sharing() == SocketConfig.Sharing.FIRST) {
        sharePort(channel);
      }
      SelectionKey key = channel.register(selector, SelectionKey.OP_READ);
      NioSocket socket = new NioSocket(this, channel, key, handler);
      sockets.add(socket);
      snapshot = sockets.toArray(NioSocket[]::new);
      return socket;
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  @Override
  public void poll(long timeoutNanos) throws IOException {
    checkOpen();
    batch.flush();
    NioSocket[] polled = snapshot;
    boolean wait = timeoutNanos > 0;
    for (NioSocket socket : polled) {
      socket.prepareToWait();
      wait &= !socket.hasFailures();
    }
    // A selector never waits on an interrupted thread, so one stray interrupt would spin the loop.
    Thread.interrupted();
    if (!wait) {
      selector.selectNow(NioSocket::noteReady);
    } else if (timeoutNanos == Long.MAX_VALUE) {
      selector.select(NioSocket::noteReady);
    } else {
      // Rounded up, because to a selector zero means for ever.
      selector.select(NioSocket::noteReady, (timeoutNanos - 1) / 1_000_000 + 1);
    }
    for (NioSocket socket : polled) {
      socket.serve();
    }
  }

  @Override
  public void wakeup() {
    selector.wakeup();
  }

  @Override
  public void close() {
    for (NioSocket socket : snapshot) {
      socket.close();
    }
    try {
      selector.close();
    } catch (IOException e) {
      LOG.log(Level.WARNING, "Could not close a selector", e);
    }
  }

  void release(NioSocket socket, DatagramChannel channel) {
    sockets.remove(socket);
    snapshot = sockets.toArray(NioSocket[]::new);
    try {
      channel.close();
      // A registered channel keeps its port until the next selection, which also eats a wake-up.
      selector.selectNow(NioSocket::noteReady);
      selector.wakeup();
    } catch (IOException e) {
      LOG.log(Level.WARNING, "Could not close a socket", e);
    }
  }

  private void checkOpen() throws IOException {
    if (!selector.isOpen()) {
      throw new IOException("The socket driver is closed");
    }
  }

  private static void sharePort(DatagramChannel channel) throws IOException {
    if (!channel.supportedOptions().contains(StandardSocketOptions.SO_REUSEPORT)) {
      throw new IOException("several loops need SO_REUSEPORT, which this system lacks");
    }
    channel.setOption(StandardSocketOptions.SO_REUSEPORT, true);
  }

  private static void bind(DatagramChannel channel, InetSocketAddress address) throws IOException {
    try {
      channel.bind(address);
    } catch (UnsupportedAddressTypeException e) {
      BindException failure = new BindException("IPv6 is not available");
      failure.initCause(e);
      throw failure;
    }
  }

  /** Linux trims a size that is too large; the BSDs refuse it. */
  private static void askForBuffer(DatagramChannel channel, SocketOption<Integer> option, int bytes)
      throws IOException {
    try {
      channel.setOption(option, bytes);
    } catch (SocketException e) {
      if (bytes <= SMALLEST_KERNEL_BUFFER) {
        throw e;
      }
      askForBuffer(channel, option, bytes / 2);
    }
  }
}

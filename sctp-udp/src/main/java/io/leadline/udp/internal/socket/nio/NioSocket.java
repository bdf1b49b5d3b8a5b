package io.leadline.udp.internal.socket.nio;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.common.BatchingSocket;
import io.leadline.udp.internal.socket.common.SendBatch;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One channel of a {@link NioDriver}. */
final class NioSocket extends BatchingSocket {
  /** The most datagrams that one poll hands out. */
  private static final int RECEIVE_BATCH = 64;

  private final NioDriver driver;
  private final DatagramChannel channel;
  private final SelectionKey key;
  private final boolean dualStack;
  private final Route lent = new Route();
  private boolean dontFragment;
  private int readyOps;

  // Converting between routes and the JDK's addresses allocates, so the last of each is kept.
  private final Route lastSource = new Route();
  private @Nullable InetSocketAddress lastSourceAddress;
  private final Route lastDestination = new Route();
  private @Nullable InetSocketAddress lastDestinationAddress;

  NioSocket(NioDriver driver, DatagramChannel channel, SelectionKey key, DatagramHandler handler)
      throws IOException {
    super((InetSocketAddress) channel.getLocalAddress(), handler, driver.batch, driver.mtus);
    this.driver = driver;
    this.channel = channel;
    this.key = key;
    this.dontFragment = DontFragment.set(channel, true);
    InetAddress bound = localAddress().getAddress();
    this.dualStack = bound instanceof Inet6Address && bound.isAnyLocalAddress();
    if (!bound.isAnyLocalAddress()) {
      Route self = Route.to(localAddress());
      lastSource.localHigh = self.remoteHigh;
      lastSource.localLow = self.remoteLow;
    }
    key.attach(this);
  }

  @Override
  public String description() {
    return "nio";
  }

  @Override
  public boolean forbidsFragmentation() {
    return dontFragment && (!dualStack || DontFragment.COVERS_BOTH_FAMILIES);
  }

  @Override
  public boolean forbidsFragmentation(Route route) {
    return route.isIpv4() ? forbidsFragmentation() : dontFragment;
  }

  void prepareToWait() {
    key.interestOps(SelectionKey.OP_READ | (isWritable() ? 0 : SelectionKey.OP_WRITE));
  }

  static void noteReady(SelectionKey key) {
    ((NioSocket) key.attachment()).readyOps |= key.readyOps();
  }

  void serve() throws IOException {
    int ready = readyOps;
    readyOps = 0;
    reportFailures();
    if ((ready & SelectionKey.OP_WRITE) != 0) {
      resumeSending();
    }
    if ((ready & SelectionKey.OP_READ) != 0) {
      receive();
    }
  }

  @Override
  protected int transmit() {
    int done = 0;
    while (done < batch.count() && send(done)) {
      done++;
    }
    return done;
  }

  @Override
  protected void release() {
    driver.release(this, channel);
  }

  private void receive() throws IOException {
    ByteBuffer buffer = driver.receiveBuffer;
    for (int i = 0; i < RECEIVE_BATCH && !isClosed(); i++) {
      counters.receiveCalls++;
      InetSocketAddress source;
      try {
        source = (InetSocketAddress) channel.receive(buffer.clear());
      } catch (SocketException e) {
        // Windows fails a receive for the ICMP of an earlier send, which says nothing of where.
        continue;
      }
      if (source == null) {
        return;
      }
      // Equality ignores the scope, which tells link-local peers apart.
      if (!source.equals(lastSourceAddress) || lastSource.scope != 0) {
        lastSourceAddress = source;
        lastSource.setRemote(source);
      }
      lent.set(lastSource);
      counters.datagramsReceived++;
      handler.onDatagram(lent, buffer.flip());
    }
  }

  /** Returns false if the kernel's buffer is full. */
  private boolean send(int index) {
    boolean fragment = dontFragment && batch.fragmentMtu(index) != SendBatch.WHOLE;
    if (fragment) {
      DontFragment.set(channel, false);
    }
    try {
      counters.sendCalls++;
      InetSocketAddress to = addressOf(batch.route(index));
      if (driver.sender.send(channel, batch.datagram(index), to) < batch.length(index)) {
        return false;
      }
      counters.datagramsSent++;
    } catch (UnsupportedAddressTypeException e) {
      refused(index, "Address family not supported by protocol");
    } catch (IOException e) {
      classify(index, Objects.requireNonNullElse(e.getMessage(), e.toString()));
    } finally {
      if (fragment) {
        dontFragment = DontFragment.set(channel, true);
      }
    }
    return true;
  }

  /** The JDK gives the system's text and no error number. */
  private void classify(int index, String message) {
    // EMSGSIZE as glibc and the BSDs, musl, and Windows word it.
    if (message.contains("too long")
        || message.contains("too large")
        || message.contains("larger than")) {
      refusedAsTooBig(index);
    } else if (message.contains("No buffer space")) {
      // The interface's queue overflowed, which is ordinary loss.
      counters.sendDrops++;
    } else {
      refused(index, message);
    }
  }

  private InetSocketAddress addressOf(Route route) {
    if (lastDestinationAddress == null || !lastDestination.sameRemote(route)) {
      lastDestination.set(route);
      lastDestinationAddress = route.remote();
    }
    return lastDestinationAddress;
  }
}

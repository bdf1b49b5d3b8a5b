package io.leadline.udp.internal.socket.nio;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SendBatch;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One socket of a {@link NioDriver}. */
final class NioSocket extends UdpSocket {
  /** The most datagrams that one poll hands out. */
  private static final int RECEIVE_BATCH = 64;

  /**
   * Discovery has no smaller IP packet to fall back to. One ICMP message can take the kernel's path
   * MTU below this size, so such a packet goes in fragments if it must.
   */
  private static final int FLOOR = 576;

  private final NioDriver driver;
  private final BoundChannels channels;
  private final List<SelectionKey> keys = new ArrayList<>(2);
  private final Route lent = new Route();
  private final PacketFacts facts = new PacketFacts();

  /** The channel whose full buffer holds up the backlog. The other may be writable all along. */
  private @Nullable DatagramChannel full;

  // Converting between routes and the JDK's addresses allocates, so the last of each is kept.
  private final Route lastSource = new Route();
  private @Nullable InetSocketAddress lastSourceAddress;
  private final Route lastDestination = new Route();
  private @Nullable InetSocketAddress lastDestinationAddress;

  NioSocket(NioDriver driver, BoundChannels channels, Selector selector, DatagramHandler handler)
      throws IOException {
    super(driver, handler);
    this.driver = driver;
    this.channels = channels;
    if (!localAddress().getAddress().isAnyLocalAddress()) {
      Route self = Route.to(localAddress());
      lastSource.localHigh = self.remoteHigh;
      lastSource.localLow = self.remoteLow;
    }
    for (DatagramChannel channel : channels.all) {
      keys.add(channel.register(selector, SelectionKey.OP_READ, this));
    }
  }

  @Override
  public InetSocketAddress localAddress() {
    return channels.localAddress();
  }

  @Override
  public String description() {
    return "nio" + channels.missing;
  }

  @Override
  public boolean forbidsFragmentation(Route route) {
    return channels.forbidsFragmentation(route.isIpv4());
  }

  @Override
  protected void updateInterest() {
    for (int i = 0; i < keys.size(); i++) {
      SelectionKey key = keys.get(i);
      boolean blocked = isBlocked() && key.channel().equals(full);
      key.interestOps(SelectionKey.OP_READ | (blocked ? SelectionKey.OP_WRITE : 0));
    }
  }

  void serve(SelectionKey key) throws IOException {
    int ready = key.readyOps();
    if ((ready & SelectionKey.OP_WRITE) != 0) {
      resumeSending();
    }
    if ((ready & SelectionKey.OP_READ) != 0) {
      receive((DatagramChannel) key.channel());
    }
  }

  @Override
  protected int transmit() {
    int done = 0;
    while (done < batch.count() && send(done, batch.fragmentMtu(done) != SendBatch.WHOLE)) {
      done++;
    }
    return done;
  }

  @Override
  protected void release() {
    channels.close();
    driver.freeClosedPorts();
  }

  private void receive(DatagramChannel channel) throws IOException {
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
      facts.route = lent;
      facts.path = 0;
      handler.onDatagram(buffer.flip(), facts);
    }
  }

  /** Returns false if the kernel's buffer is full. */
  private boolean send(int index, boolean inFragments) {
    Route route = batch.route(index);
    DatagramChannel channel = channels.to(route);
    boolean allowed = inFragments && channels.allowFragments(channel);
    try {
      counters.sendCalls++;
      if (driver.sender.send(channel, batch.datagram(index), addressOf(route))
          < batch.length(index)) {
        full = channel;
        return false;
      }
      counters.datagramsSent++;
    } catch (UnsupportedAddressTypeException e) {
      refused(index, "Address family not supported by protocol");
    } catch (IOException e) {
      String message = Objects.requireNonNullElse(e.getMessage(), e.toString());
      if (isTooBig(message)) {
        if (!inFragments && batch.length(index) + route.headerBytes() <= FLOOR) {
          return send(index, true);
        }
        refused(index, null);
      } else if (message.contains("No buffer space")) {
        // The interface's queue overflowed, which is ordinary loss.
        counters.sendDrops++;
      } else {
        refused(index, message);
      }
    } finally {
      if (allowed) {
        channels.forbidFragments(channel);
      }
    }
    return true;
  }

  /** EMSGSIZE as glibc and the BSDs, musl, and Windows word it. The JDK gives no error number. */
  private static boolean isTooBig(String message) {
    return message.contains("too long")
        || message.contains("too large")
        || message.contains("larger than");
  }

  private InetSocketAddress addressOf(Route route) {
    if (lastDestinationAddress == null || !lastDestination.sameRemote(route)) {
      lastDestination.set(route);
      lastDestinationAddress = route.remote();
    }
    return lastDestinationAddress;
  }
}

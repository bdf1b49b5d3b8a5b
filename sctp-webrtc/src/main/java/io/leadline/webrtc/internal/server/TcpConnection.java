package io.leadline.webrtc.internal.server;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.loop.LoopSocket;
import io.leadline.udp.internal.loop.QueueLimit;
import io.leadline.webrtc.internal.ice.Frames;
import io.leadline.webrtc.internal.ice.StreamPort;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * A connection, accepted or dialed, as a port that reaches one address. A {@link TcpLoop} reads it.
 * Writing never blocks: what the kernel does not take waits here, within a limit.
 */
abstract class TcpConnection implements StreamPort, TcpLoop.Handler {
  /** A DTLS record of the largest size, with its header and tag. */
  static final int MAX_FRAME = 18 * 1024;

  /** TCP's header is 12 bytes longer than UDP's. */
  private static final int OVERHEAD_BEYOND_UDP = 12 + Frames.HEADER;

  private static final ThreadLocal<ByteBuffer> DRAFT =
      ThreadLocal.withInitial(() -> ByteBuffer.allocate(Frames.LARGEST));

  final SocketChannel channel;
  final Route route;

  private final PortCounters counters;
  private final SelectionKey key;
  private final InetSocketAddress localAddress;

  // The TCP loop's own.
  private final Frames frames;
  private final QueueLimit unfinishedFrame = QueueLimit.ofPeer();

  // Guarded by this.
  private final ArrayDeque<ByteBuffer> backlog = new ArrayDeque<>(0);
  private final Set<Runnable> blocked = new LinkedHashSet<>(0);
  private final QueueLimit backlogLimit = QueueLimit.ofPeer();

  /** It is served from the first {@link #updateInterest}. */
  TcpConnection(TcpLoop loop, SocketChannel channel, Route route, Frames.Form form)
      throws IOException {
    this.channel = channel;
    this.route = route;
    counters = loop.counters;
    frames = new Frames(form);
    localAddress = (InetSocketAddress) channel.getLocalAddress();
    key = loop.register(channel.setOption(StandardSocketOptions.TCP_NODELAY, true), this);
  }

  /** The longest frame that it takes now. */
  abstract int maxFrame();

  /** On the TCP loop. Returns false if the connection is to end for it. */
  abstract boolean onFrame(ByteBuffer frame);

  /** The connection cannot go on. */
  void fail(IOException cause) {
    close();
  }

  int read(ByteBuffer into) throws IOException {
    return channel.read(into);
  }

  /** With the lock held. */
  int write(ByteBuffer from) throws IOException {
    return channel.write(from);
  }

  /** With the lock held. What the socket is to be watched for. */
  int interest(boolean hasBacklog) {
    return SelectionKey.OP_READ | (hasBacklog ? SelectionKey.OP_WRITE : 0);
  }

  final synchronized void updateInterest() {
    int wanted = interest(!backlog.isEmpty());
    try {
      if (key.interestOps() != wanted) {
        key.interestOps(wanted).selector().wakeup();
      }
    } catch (CancelledKeyException closed) {
      // A connect that fails closes the channel, without the lock.
    }
  }

  /** Copies a frame to a session's loop, or counts its drop. */
  final void handOver(ByteBuffer frame, Port port, LoopSocket.Delivery delivery) {
    counters.datagramsReceived.increment();
    if (!port.socket.offer(frame, new PacketFacts(route), delivery)) {
      counters.packetsDropped.increment();
    }
  }

  /** Does one read and one write. */
  @Override
  public void onReady(ByteBuffer buffer) {
    try {
      if (read(frames.resume(buffer)) < 0) {
        throw new EOFException("the other end closed it");
      } else if (!frames.split(buffer, maxFrame(), this::onFrame)
          || !unfinishedFrame.tryReplace(frames.resume(buffer).position())) {
        counters.packetsDropped.increment();
        throw new ProtocolException("what came is of another protocol");
      }
      sendBacklog();
    } catch (IOException e) {
      fail(e);
    } catch (RuntimeException | Error e) {
      close(); // The place in the stream is unknown.
      fail(new IOException(e));
      throw e;
    }
  }

  @Override
  public synchronized void close() {
    try {
      channel.close();
    } catch (IOException e) {
      counters.sendDrops.increment();
    }
    counters.sendDrops.add(backlog.size());
    backlog.clear();
    backlogLimit.close();
    unfinishedFrame.close();
    key.selector().wakeup(); // The descriptor is closed only in the selector's next round.
    unblock();
  }

  @Override
  public InetSocketAddress localAddress() {
    return localAddress;
  }

  @Override
  public String description() {
    return "tcp";
  }

  /** TCP cuts the stream as it likes, so a probe would confirm any size. */
  @Override
  public Encapsulation encapsulation(Route to) {
    return (route.isIpv4() ? Encapsulation.udpOverIpv4() : Encapsulation.udpOverIpv6())
        .plusOverhead(OVERHEAD_BEYOND_UDP)
        .withFragmentationForbidden(false);
  }

  @Override
  public synchronized boolean isWritable(Runnable wake) {
    if (!backlog.isEmpty()) {
      blocked.add(wake);
    }
    return backlog.isEmpty();
  }

  @Override
  public ByteBuffer begin() {
    return DRAFT.get().clear().position(Frames.HEADER);
  }

  @Override
  public synchronized void commit(int length, PacketFacts facts) {
    ByteBuffer frame = frames.frame(DRAFT.get(), length);
    try {
      boolean begun = backlog.isEmpty() && write(frame) > 0;
      if (frame.hasRemaining() && !backlogLimit.tryTake(frame.remaining())) {
        counters.sendDrops.increment();
        if (begun) {
          fail(new IOException("no memory was left for the rest of a frame"));
        }
        return;
      }
      counters.datagramsSent.increment();
      if (frame.hasRemaining()) {
        backlog.add(ByteBuffer.allocate(frame.remaining()).put(frame).flip());
      }
      updateInterest();
    } catch (IOException closedOrReset) {
      counters.sendDrops.increment(); // The TCP loop sees the end when it reads.
    }
  }

  private synchronized void sendBacklog() throws IOException {
    while (!backlog.isEmpty()) {
      write(backlog.element());
      if (backlog.element().hasRemaining()) {
        break;
      }
      backlogLimit.release(backlog.remove().capacity());
    }
    updateInterest();
    if (backlog.isEmpty()) {
      unblock();
    }
  }

  /** A wake only asks for a turn, so it may run under the lock. */
  private void unblock() {
    blocked.forEach(Runnable::run);
    blocked.clear();
  }
}

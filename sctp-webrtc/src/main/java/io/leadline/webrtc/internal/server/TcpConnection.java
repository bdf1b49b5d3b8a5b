package io.leadline.webrtc.internal.server;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.loop.QueueLimit;
import io.leadline.webrtc.internal.ice.BindingRequest;
import io.leadline.webrtc.internal.ice.Frames;
import io.leadline.webrtc.internal.ice.StreamPort;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One accepted connection, as a port that reaches one peer. The {@link TcpListener}'s thread reads
 * it. Writing never blocks: what the kernel does not take waits here, within a limit.
 */
final class TcpConnection implements StreamPort {
  /** A DTLS record of the largest size, with its header and tag. */
  static final int MAX_FRAME = 18 * 1024;

  /** What a stranger may send before a check has passed. */
  private static final int MAX_STRANGER_FRAMES = 16;

  private static final int MAX_STRANGER_FRAME = 2048;

  /** TCP's header is 12 bytes longer than UDP's. */
  private static final int OVERHEAD_BEYOND_UDP = 12 + Frames.HEADER;

  private static final ThreadLocal<ByteBuffer> DRAFT =
      ThreadLocal.withInitial(() -> ByteBuffer.allocate(Frames.HEADER + MAX_DATAGRAM));

  /** Completes with true when a check has passed on it, and otherwise when it closes. */
  final CompletableFuture<Boolean> authenticated = new CompletableFuture<>();

  private final Route route;
  private final TcpListener listener;
  private final SocketChannel channel;
  private final SelectionKey key;
  private final InetSocketAddress localAddress;

  // The listener's thread's own.
  private final Frames frames = new Frames();
  private @Nullable Port port;
  private int strangerFrames;
  private final QueueLimit unfinishedFrame = QueueLimit.ofPeer();

  // Guarded by this.
  private final ArrayDeque<ByteBuffer> backlog = new ArrayDeque<>(0);
  private final Set<Runnable> blocked = new LinkedHashSet<>(0);
  private final QueueLimit backlogLimit = QueueLimit.ofPeer();

  TcpConnection(TcpListener listener, SocketChannel channel, Selector selector, Route route)
      throws IOException {
    this.listener = listener;
    this.channel = channel;
    this.route = route;
    localAddress = (InetSocketAddress) channel.getLocalAddress();
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true).configureBlocking(false);
    key = channel.register(selector, SelectionKey.OP_READ, this);
  }

  /** On the listener's thread. Does one write and one read, so that others get their turn. */
  void serve(ByteBuffer buffer) {
    boolean usable = false;
    try {
      sendBacklog();
      if (channel.read(frames.resume(buffer)) >= 0) {
        usable =
            frames.split(
                    buffer, authenticated.isDone() ? MAX_FRAME : MAX_STRANGER_FRAME, this::onFrame)
                && unfinishedFrame.tryReplace(frames.resume(buffer).position());
        listener.counters.packetsDropped.add(usable ? 0 : 1);
      }
    } catch (IOException | CancelledKeyException closedOrReset) {
      // That is one way for a connection to end.
    } finally {
      if (!usable) { // After anything that was thrown, the place in the stream is unknown.
        close();
      }
    }
  }

  /** The first frame must be a check that names a session. */
  private boolean onFrame(ByteBuffer frame) {
    listener.counters.datagramsReceived.increment();
    if (port == null) {
      BindingRequest check = BindingRequest.parse(frame);
      port = check == null ? null : listener.ports.apply(check.localUfrag());
    }
    Port owner = port;
    if (owner == null || (!authenticated.isDone() && ++strangerFrames > MAX_STRANGER_FRAMES)) {
      return false;
    } else if (!owner.socket.offer(
        frame,
        new PacketFacts(route),
        (to, copy, from) -> owner.ice.receive(this, copy, from, owner.loop.now()))) {
      listener.counters.packetsDropped.increment();
    }
    return true;
  }

  @Override
  public void onAuthenticated() {
    authenticated.complete(true);
  }

  @Override
  public synchronized void close() {
    try {
      channel.close();
    } catch (IOException e) {
      listener.counters.sendDrops.increment();
    }
    listener.counters.sendDrops.add(backlog.size());
    backlog.clear();
    backlogLimit.close();
    unfinishedFrame.close();
    authenticated.complete(false);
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
    ByteBuffer frame = DRAFT.get().clear().putChar(0, (char) length).limit(Frames.HEADER + length);
    try {
      boolean begun = backlog.isEmpty() && channel.write(frame) > 0;
      if (frame.hasRemaining() && !backlogLimit.tryTake(frame.remaining())) {
        listener.counters.sendDrops.increment();
        if (begun) {
          close(); // A stream cannot go on after half a frame.
        }
        return;
      }
      listener.counters.datagramsSent.increment();
      if (frame.hasRemaining()) {
        backlog.add(ByteBuffer.allocate(frame.remaining()).put(frame).flip());
        key.interestOps(SelectionKey.OP_READ | SelectionKey.OP_WRITE).selector().wakeup();
      }
    } catch (IOException | CancelledKeyException closedOrReset) {
      listener.counters.sendDrops.increment(); // The listener's thread sees the end when it reads.
    }
  }

  @Override
  public void flush() {
    // Each frame is written as it is committed.
  }

  private synchronized void sendBacklog() throws IOException {
    while (!backlog.isEmpty()) {
      channel.write(backlog.element());
      if (backlog.element().hasRemaining()) {
        return;
      }
      backlogLimit.release(backlog.remove().capacity());
    }
    key.interestOps(SelectionKey.OP_READ);
    unblock();
  }

  /** A wake only asks for a turn, so it may run under the lock. */
  private void unblock() {
    blocked.forEach(Runnable::run);
    blocked.clear();
  }
}

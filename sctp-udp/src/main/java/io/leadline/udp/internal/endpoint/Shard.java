package io.leadline.udp.internal.endpoint;

import io.leadline.udp.EndpointOptions;
import io.leadline.udp.internal.loop.Binding;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;

/** One loop's part of an endpoint: a socket on its port, and the associations that use it. */
final class Shard {
  /** Takes what another shard has received, on this one's loop. */
  interface Delivery {
    void run(Demultiplexer demultiplexer, Route route, ByteBuffer bytes);
  }

  /** The most that may wait to be handed over, each datagram with the objects around it. */
  private static final int MAX_WAITING_BYTES = 4 << 20;

  private static final int DATAGRAM_OVERHEAD = 256;

  final EventLoop loop;
  final Demultiplexer demultiplexer;

  /** Completes when the endpoint is ending, and the last association here has ended. */
  final CompletableFuture<Void> drained = new CompletableFuture<>();

  /** Completes when the socket and the loop have been given back. */
  final CompletableFuture<Void> released = new CompletableFuture<>();

  private final EventLoops loops;
  private final AtomicInteger waitingBytes = new AtomicInteger();

  // The loop's own.
  private boolean ending;
  private boolean socketClosed;

  private Shard(EventLoops loops, EventLoop loop, Group group, SocketFactory sockets)
      throws IOException {
    this.loops = loops;
    this.loop = loop;
    demultiplexer =
        new Demultiplexer(loop, group, configOfNext(group), sockets, this::noteIfDrained);
  }

  /** Any thread. Adds a shard to the group. */
  static void open(Group group, SocketFactory sockets) throws IOException {
    EventLoops loops = EventLoops.of(group.options.nativeSocket());
    EventLoop loop = group.options.loops() == 1 ? loops.acquire() : loops.acquireUnshared();
    Binding binding = new Binding(group.options.bindAddress(), group.options.udpPort());
    group.shards.add(binding.open(loops, loop, () -> new Shard(loops, loop, group, sockets)));
  }

  /** Any thread. Copies the bytes for a delivery, or returns false if too many wait. */
  boolean offer(Route route, ByteBuffer bytes, Delivery delivery) {
    int cost = bytes.remaining() + DATAGRAM_OVERHEAD;
    if (waitingBytes.addAndGet(cost) > MAX_WAITING_BYTES) {
      waitingBytes.addAndGet(-cost);
      return false;
    }
    Route from = route.copy();
    ByteBuffer copy = ByteBuffer.allocate(bytes.remaining()).put(bytes.duplicate()).flip();
    loop.execute(
        () -> {
          waitingBytes.addAndGet(-cost);
          if (!socketClosed) {
            delivery.run(demultiplexer, from, copy);
          }
        });
    return true;
  }

  /** On the loop. */
  void shutDown() {
    ending = true;
    demultiplexer.links.shutDownAll();
    noteIfDrained();
  }

  /** On the loop. */
  void abort() {
    ending = true;
    demultiplexer.links.abortAll();
    closeSocket();
    noteIfDrained();
  }

  /** Any thread, once every shard has drained: until then, this socket may receive for another. */
  void release() {
    runOn(
        loop,
        () -> {
          closeSocket();
          // As a task, so that the connects still in the loop's inbox have failed by then.
          loop.execute(
              () -> {
                loops.release(loop);
                released.complete(null);
              });
        });
  }

  private void noteIfDrained() {
    if (ending && demultiplexer.links.isEmpty()) {
      drained.complete(null);
    }
  }

  private void closeSocket() {
    socketClosed = true;
    demultiplexer.wire.socket.close();
  }

  private static SocketConfig configOfNext(Group group) {
    EndpointOptions options = group.options;
    int port = options.udpPort();
    SocketConfig.Sharing sharing =
        options.loops() == 1 ? SocketConfig.Sharing.NONE : SocketConfig.Sharing.FIRST;
    if (!group.shards.isEmpty()) {
      port = group.shards.get(0).demultiplexer.wire.socket.localAddress().getPort();
      sharing = SocketConfig.Sharing.LATER;
    }
    return new SocketConfig(
        options.bindAddress(),
        port,
        options.socketBufferSize(),
        options.offload(),
        options.hopByHop(),
        sharing);
  }

  private static void runOn(EventLoop loop, Runnable task) {
    if (loop.isCurrent()) {
      task.run();
    } else {
      loop.execute(task);
    }
  }
}

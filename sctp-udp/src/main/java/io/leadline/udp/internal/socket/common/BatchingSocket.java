package io.leadline.udp.internal.socket.common;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketCounters;
import io.leadline.udp.internal.socket.UdpSocket;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/** The part of a socket that needs no system call: batching, the backlog and failure reports. */
public abstract class BatchingSocket implements UdpSocket {
  /** Failures past this many between two polls are only counted. */
  private static final int MAX_FAILURES = 256;

  private static final int REPORTED_BYTES = 32;

  /** A refused datagram. Without a reason, it was refused for its size. */
  private record Failure(Route route, int length, @Nullable String reason, ByteBuffer start) {}

  protected final SendBatch batch;
  protected final DatagramHandler handler;
  protected final SocketCounters counters = new SocketCounters();
  private final InetSocketAddress localAddress;
  private final InterfaceMtus mtus;
  private final Backlog backlog = new Backlog();
  private final Queue<Failure> failures = new ArrayDeque<>();
  private boolean closed;

  protected BatchingSocket(
      InetSocketAddress localAddress,
      DatagramHandler handler,
      SendBatch batch,
      InterfaceMtus mtus) {
    this.localAddress = localAddress;
    this.handler = handler;
    this.batch = batch;
    this.mtus = mtus;
  }

  /**
   * Sends the batch in order until the kernel's buffer is full.
   *
   * @return how many datagrams are done with, whether sent or refused for good
   */
  protected abstract int transmit();

  /** Closes the descriptor and leaves the driver. Called once. */
  protected abstract void release();

  @Override
  public final InetSocketAddress localAddress() {
    return localAddress;
  }

  @Override
  public final int interfaceMtu(Route route) {
    return mtus.get(route, localAddress.getAddress());
  }

  @Override
  public final boolean isWritable() {
    return backlog.isEmpty();
  }

  @Override
  public final ByteBuffer begin() {
    if (!batch.belongsTo(this)) {
      batch.handTo(this);
    } else if (batch.isFull()) {
      flush();
    }
    return batch.begin();
  }

  @Override
  public final void commit(Route route, int length) {
    add(route, length, SendBatch.WHOLE, 0);
  }

  @Override
  public final void commitWithHopByHop(Route route, int length, int option) {
    add(route, length, SendBatch.WHOLE, option);
  }

  @Override
  public final void commitFragmented(Route route, int length, int mtu) {
    add(route, length, Math.max(mtu, 1), 0);
  }

  @Override
  public final void flush() {
    if (!batch.belongsTo(this) || batch.count() == 0) {
      return;
    }
    // Nothing overtakes the backlog, since SCTP would take the reordering for loss.
    for (int i = backlog.isEmpty() ? transmit() : 0; i < batch.count(); i++) {
      if (!backlog.add(batch, i)) {
        counters.sendDrops++;
      }
    }
    batch.clear();
  }

  @Override
  public final SocketCounters counters() {
    return counters;
  }

  @Override
  public final void close() {
    if (closed) {
      return;
    }
    flush();
    sendBacklog();
    counters.sendDrops += backlog.discard();
    failures.clear();
    closed = true;
    release();
  }

  public final boolean isClosed() {
    return closed;
  }

  public final boolean hasFailures() {
    return !failures.isEmpty();
  }

  /** Tells the handler of the failures so far. Any that it causes meanwhile wait their turn. */
  public final void reportFailures() {
    for (int left = failures.size(); left > 0 && !closed; left--) {
      Failure failure = failures.remove();
      String reason = failure.reason();
      if (reason == null) {
        handler.onTooBigLocally(failure.route(), mtuBelow(failure), failure.start());
      } else {
        handler.onSendFailed(failure.route(), reason, failure.start());
      }
    }
  }

  /** Called when the kernel has room again. */
  public final void resumeSending() {
    if (!backlog.isEmpty() && sendBacklog()) {
      handler.onWritable();
    }
  }

  /** Records that the kernel refused a datagram of the batch for its size. */
  protected final void refusedAsTooBig(int index) {
    addFailure(index, null);
  }

  /** Records that the kernel refused a datagram of the batch for another reason. */
  protected final void refused(int index, String reason) {
    addFailure(index, reason);
  }

  private void add(Route route, int length, int fragmentMtu, int hopByHop) {
    // The kernel reads this many bytes through a raw pointer.
    if (length < 0 || length > MAX_DATAGRAM) {
      throw new IllegalArgumentException("length: " + length);
    }
    if (!batch.belongsTo(this)) {
      throw new IllegalStateException("commit without begin");
    }
    if (closed) {
      counters.sendDrops++;
    } else {
      batch.add(route, length, fragmentMtu, hopByHop);
    }
  }

  /** Returns whether the backlog is now empty. */
  private boolean sendBacklog() {
    boolean room = true;
    while (room && !backlog.isEmpty()) {
      batch.handTo(this);
      backlog.copyTo(batch);
      int done = transmit();
      room = done == batch.count();
      backlog.remove(done);
      batch.clear();
    }
    return room;
  }

  private void addFailure(int index, @Nullable String reason) {
    counters.sendDrops++;
    if (failures.size() < MAX_FAILURES) {
      byte[] start = new byte[Math.min(REPORTED_BYTES, batch.length(index))];
      batch.datagram(index).get(start);
      Route route = batch.route(index).copy();
      failures.add(new Failure(route, batch.length(index), reason, ByteBuffer.wrap(start)));
    }
  }

  private int mtuBelow(Failure failure) {
    int size = failure.length() + failure.route().headerBytes();
    if (interfaceMtu(failure.route()) >= size) {
      // The MTU on record does not explain the refusal, so the interface may have changed.
      mtus.clear();
    }
    return Math.min(interfaceMtu(failure.route()), size - 1);
  }
}

package io.leadline.udp.internal.blocking;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.BlockingAssociation;
import io.leadline.udp.BlockingServer;
import io.leadline.udp.SctpServer;
import io.leadline.udp.internal.Arguments;
import io.leadline.udp.internal.association.Admission;
import io.leadline.udp.internal.loop.EventLoop;
import java.io.IOException;
import java.net.BindException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/** The associations of one port that wait to be accepted, up to a backlog. */
public final class Acceptor implements Admission {
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition arrived = lock.newCondition();
  private final ArrayDeque<BlockingAdapter> waiting = new ArrayDeque<>();
  private final int backlog;
  private boolean closed;

  /** Starts listening. Closing the server that it returns must close the admission. */
  public interface Binder {
    SctpServer bind(Admission admission) throws BindException;
  }

  private Acceptor(int backlog) {
    this.backlog = backlog;
  }

  public static BlockingServer listen(SctpOptions options, int backlog, Binder binder)
      throws BindException {
    BlockingAdapter.checkOptions(options);
    Acceptor acceptor = new Acceptor(Arguments.range("backlog", backlog, 1, Integer.MAX_VALUE));
    return new Server(acceptor, binder.bind(acceptor));
  }

  @Override
  public AssociationListener newListener() {
    return new BlockingAdapter().listener(this::offer);
  }

  @Override
  public boolean hasRoom() {
    lock.lock();
    try {
      return !closed && waiting.size() < backlog;
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void onClosed() {
    lock.lock();
    try {
      closed = true;
      waiting.forEach(adapter -> adapter.association().abort("the server has closed"));
      waiting.clear();
      arrived.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private void offer(BlockingAdapter adapter) {
    lock.lock();
    try {
      // Handshakes that end in one batch of packets have all seen the same room.
      if (hasRoom()) {
        waiting.add(adapter);
        arrived.signal();
      } else {
        adapter.association().abort(closed ? "the server has closed" : "the backlog is full");
      }
    } finally {
      lock.unlock();
    }
  }

  private BlockingAssociation take(long nanos) throws IOException {
    EventLoop.checkMayBlock("accept");
    lock.lock();
    try {
      long left = nanos;
      while (waiting.isEmpty()) {
        if (closed) {
          throw new ClosedChannelException();
        }
        left = Waits.await(arrived, left, "accept");
      }
      return waiting.remove();
    } finally {
      lock.unlock();
    }
  }

  private record Server(Acceptor acceptor, SctpServer server) implements BlockingServer {
    @Override
    public BlockingAssociation accept() throws IOException {
      return acceptor.take(Waits.FOREVER);
    }

    @Override
    public BlockingAssociation accept(Duration timeout) throws IOException {
      return acceptor.take(Waits.nanos(timeout));
    }

    @Override
    public int port() {
      return server.port();
    }

    @Override
    public void close() {
      server.close();
    }
  }
}

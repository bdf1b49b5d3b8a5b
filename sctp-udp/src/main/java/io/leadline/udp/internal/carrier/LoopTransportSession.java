package io.leadline.udp.internal.carrier;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportOptions;
import io.leadline.udp.TransportSession;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.EventLoops;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The user's side of a session on their own transport: it hands their calls to the loop. */
public final class LoopTransportSession extends Actor implements TransportSession {
  /** Makes what runs on the transport. */
  public interface Factory {
    Session create(EventLoop loop, Carrier carrier, AssociationPlan plan);
  }

  private static final System.Logger LOG = System.getLogger(LoopTransportSession.class.getName());

  private final EventLoops loops = EventLoops.of(true);
  private final EventLoop loop;
  private final Arrivals arrivals;
  private final CompletableFuture<Association> opened = new CompletableFuture<>();
  private final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  private final AtomicLong dropped = new AtomicLong();
  private final AtomicBoolean pathChangeWaits = new AtomicBoolean();
  private final AtomicBoolean closeCalled = new AtomicBoolean();

  // Set by the first task, and null only if that failed.
  private @Nullable TransportCarrier carrier;
  private volatile @Nullable Session session;

  private LoopTransportSession() throws IOException {
    loop = loops.acquire();
    Runnable wake = () -> loop.schedule(this);
    arrivals = new Arrivals(() -> loop.execute(wake));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  public static TransportSession open(
      DatagramTransport transport,
      TransportOptions options,
      AssociationListener listener,
      Factory factory)
      throws IOException {
    requireNonNull(transport, "transport");
    AssociationPlan plan =
        new AssociationPlan(
            options.localPort(),
            options.remotePort(),
            options.initiate(),
            options.sctp(),
            requireNonNull(listener, "listener"),
            options.tap());
    LoopTransportSession self = new LoopTransportSession();
    self.loop.execute(() -> self.start(transport, plan, factory));
    self.opened.whenComplete(
        (unused, failure) -> {
          if (failure != null) {
            self.abortLater(CloseReason.Kind.LOCAL_ABORT, "the connect was cancelled");
          }
        });
    return self;
  }

  @Override
  public CompletableFuture<Association> opened() {
    return opened;
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return closed.copy();
  }

  @Override
  public boolean receive(ByteBuffer datagram) {
    boolean taken = arrivals.offer(datagram);
    if (!taken) {
      dropped.incrementAndGet();
    }
    return taken;
  }

  @Override
  public void pathChanged() {
    if (pathChangeWaits.compareAndSet(false, true)) {
      loop.execute(this::changePath);
    }
  }

  @Override
  public long packetsDropped() {
    Session running = session;
    return dropped.get() + (running == null ? 0 : running.dropped());
  }

  @Override
  public void close() {
    if (closeCalled.compareAndSet(false, true)) {
      abortLater(CloseReason.Kind.LOCAL_ABORT, "the session has closed");
    }
    if (EventLoop.current() == null) {
      closed.join();
    }
  }

  @Override
  protected int takeTurn() {
    Session running = session;
    if (running != null && arrivals.drain(running::receive)) {
      loop.schedule(this);
    }
    return 0;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stages only pass results on.
  private void start(DatagramTransport transport, AssociationPlan plan, Factory factory) {
    Session created;
    try {
      carrier = new TransportCarrier(transport, dropped, this::onTransportFailure);
      carrier.describe();
      created = factory.create(loop, carrier, plan);
    } catch (Throwable e) {
      finish(new Closure(CloseReason.Kind.TRANSPORT_FAILED, "the transport threw " + e, 0));
      return;
    }
    session = created;
    created.opened().thenAccept(opened::complete);
    created.closed().thenAccept(this::finish);
    created.start();
  }

  private void changePath() {
    pathChangeWaits.set(false);
    Session running = session;
    if (running != null && !closed.isDone()) {
      try {
        requireNonNull(carrier).describe();
        running.onPathChanged();
      } catch (Throwable e) {
        onTransportFailure(e);
      }
    }
  }

  private void onTransportFailure(Throwable e) {
    LOG.log(Level.DEBUG, "A transport threw", e);
    // The reason is for this program alone, so no ABORT may carry it.
    requireNonNull(carrier).stop();
    abortLater(CloseReason.Kind.TRANSPORT_FAILED, "the transport threw " + e);
  }

  /** If the loop has stopped and never runs the task, the session has ended already. */
  private void abortLater(CloseReason.Kind kind, String message) {
    loop.execute(
        () -> {
          Session running = session;
          if (running != null) {
            running.abort(kind, message);
          }
        });
  }

  private void finish(CloseReason reason) {
    arrivals.seal();
    if (carrier != null) {
      carrier.stop();
    }
    opened.completeExceptionally(new SctpException(reason));
    closed.complete(reason);
    loops.release(loop);
  }
}

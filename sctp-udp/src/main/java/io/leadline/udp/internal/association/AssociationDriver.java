package io.leadline.udp.internal.association;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Hosted;
import io.leadline.sctp.internal.host.Callbacks;
import io.leadline.sctp.internal.host.Command;
import io.leadline.sctp.internal.host.Mailbox;
import io.leadline.sctp.internal.host.PathMemory;
import io.leadline.sctp.internal.host.SendBuffer;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.UdpSocket;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The loop's side of an association: it feeds the connection, and takes its turns. The public
 * methods are for the link's owner, on the loop; users get the {@link LoopAssociation}.
 */
public final class AssociationDriver extends Actor {
  private static final System.Logger LOG = System.getLogger(AssociationDriver.class.getName());

  /** A turn sends this many full GSO messages, and then others get theirs. */
  private static final int BATCHES_PER_TURN = 2;

  private static final int PACKETS_PER_BATCH = 64;

  /** A connection with packets due may have a deadline in the past, which must not spin. */
  private static final long BLOCKED_TIMER_STEP = TimeUnit.MILLISECONDS.toNanos(1);

  final Connection connection;
  final Link link;
  final SendBuffer sendBuffer;
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();
  private final EventLoop loop;
  private final Mailbox mailbox;
  private final Callbacks events;
  private final LoopAssociation association;
  private final Consumer<Object> apply = this::apply;
  private volatile boolean pauseWanted;
  private volatile boolean finished;
  private boolean paused;

  /** While set, the turn in progress has yet to transmit, so a wake-up needs no other turn. */
  private boolean beforeTransmit;

  private boolean blocked;
  private Hosted.@Nullable Observer observer;
  private MemoryBudget.@Nullable Account account;
  private SharedPath.@Nullable Member share;

  /**
   * Takes over a connection. Nothing happens until {@link #wake}.
   *
   * @param listeners asked once, when the association opens
   * @param opened completed after {@code onOpen}, or failed; if anyone else fails it, that aborts
   */
  public AssociationDriver(
      EventLoop loop,
      Connection connection,
      SctpOptions options,
      Link link,
      Supplier<? extends AssociationListener> listeners,
      CompletableFuture<Association> opened) {
    this.loop = loop;
    this.connection = connection;
    this.link = link;
    Runnable wake = this::wake;
    mailbox = new Mailbox(() -> loop.execute(wake));
    sendBuffer = new SendBuffer(options);
    events = new Callbacks(loop::now, connection, listeners, opened);
    association = new LoopAssociation(this, options);
    connection.setDrain(sendBuffer);
  }

  public Association association() {
    return association;
  }

  /** For reading only. Input goes through {@link #receive} and {@link #tell}. */
  public Connection connection() {
    return connection;
  }

  /** Has the search start from what is remembered, and store its result. Before the first turn. */
  public void remember(PathMemory memory) {
    events.remember(memory);
  }

  /** Has what it holds count against a budget, which may abort it. Before the first turn. */
  public void chargeTo(MemoryBudget budget) {
    connection.limitWindows(budget.windowLimit());
    account =
        budget.open(why -> loop.execute(() -> abortNow(CloseReason.Kind.LIMIT_EXCEEDED, why)));
  }

  /** Takes turns with the others in {@code paths} that have its address. Before the first turn. */
  public void share(Map<InetSocketAddress, SharedPath> paths) {
    share = SharedPath.join(paths, link.remoteAddress(), this::wake);
  }

  /** For {@link Link#commit}: see {@link Connection#hopByHop}. */
  public int hopByHop() {
    return connection.hopByHop();
  }

  /** See {@link Connection#onHopByHop}. */
  public void onHopByHop(int option) {
    tell(unused -> connection.onHopByHop(option, loop.now()));
  }

  /** Whether the handshake is still under way. */
  public boolean isConnecting() {
    return !events.hasOpened() && !connection.isOpen();
  }

  /** Asks for a turn. Any number of calls before it lead to one. */
  public void wake() {
    if (!beforeTransmit && !finished) {
      loop.schedule(this);
    }
  }

  /** See {@link Connection#receive}. */
  public Connection.Receipt receive(ByteBuffer packet, Consumer<ByteBuffer> reply) {
    return receive(packet, 0, reply);
  }

  /** The same, for a packet from one of {@link Connection#peerAddresses}. */
  public Connection.Receipt receive(ByteBuffer packet, int path, Consumer<ByteBuffer> reply) {
    wake();
    try {
      Connection.Receipt receipt = connection.receive(packet, path, loop.now(), reply);
      if (receipt == Connection.Receipt.OUT_OF_THE_BLUE && !finished) {
        // An ABORT that says why must not be overtaken by the bare one that this packet draws.
        transmit(true);
      }
      return receipt;
    } catch (RuntimeException | AssertionError e) {
      fail(e);
      return Connection.Receipt.UNVERIFIED;
    }
  }

  /** Gives the connection an input that is not a packet, such as an ICMP error. */
  public void tell(Consumer<Connection> input) {
    wake();
    try {
      input.accept(connection);
    } catch (RuntimeException | AssertionError e) {
      fail(e);
    }
  }

  /** Aborts, and commits the ABORT at once, for a link that is about to go. Events follow later. */
  public void abortNow(CloseReason.Kind kind, String message) {
    if (!finished) {
      tell(
          unused -> {
            mailbox.drain(apply);
            connection.abort(kind, message);
            transmit(true);
          });
    }
  }

  /** Any thread. Hands over a {@link Message} or a {@link Command}, unless it is too late. */
  boolean submit(Object item) {
    if (!loop.isCurrent() || events.ending() != null) {
      return mailbox.post(item);
    }
    if (item instanceof Message && events.isReportingUndelivered() && !connection.isOpen()) {
      // It would come straight back, and a listener that sends again would never return.
      return false;
    }
    mailbox.drain(apply);
    apply(item);
    wake();
    return true;
  }

  /** Any thread. In a callback it takes effect before the next message. */
  void setPaused(boolean pause) {
    pauseWanted = pause;
    if (!loop.isCurrent()) {
      mailbox.ring();
    } else if (!finished) {
      applyPause();
      wake();
    }
  }

  /** See {@link Hosted#observe}. */
  void observe(Hosted.Observer newObserver) {
    observer = newObserver;
    connection.setDrain(sendBuffer.andThen(newObserver));
  }

  /** Any thread. */
  void requestTurn() {
    if (loop.isCurrent()) {
      wake();
    } else {
      mailbox.ring();
    }
  }

  long now() {
    return loop.now();
  }

  /** Any thread. */
  boolean isFinished() {
    return finished;
  }

  @Override
  protected int takeTurn() {
    if (finished) {
      return 0;
    }
    int sent = 0;
    try {
      sent = work();
    } catch (Throwable e) {
      fail(e);
      salvage();
    }
    CloseReason ending = events.ending();
    if (ending != null) {
      finish(ending);
    }
    return sent;
  }

  private int work() {
    beforeTransmit = true;
    long now = loop.readClock();
    mailbox.drain(apply);
    applyPause();
    connection.runTimers(now);
    if (connection.hasEvents()) {
      connection.dispatch(association, events);
      // Callbacks take time, which must not count as round-trip time.
      now = loop.readClock();
    }
    beforeTransmit = false;
    int sent = transmitShare(events.ending() != null);
    if (sendBuffer.settle() && association.isOpen()) {
      events.onWritable(association);
    }
    if (observer != null) {
      observer.afterTurn();
    }
    if (connection.hasEvents()) {
      wake();
    }
    if (account != null) {
      account.update(connection.memory() + (observer == null ? 0 : observer.memory()));
    }
    long deadline = connection.nextDeadline();
    loop.setDeadline(this, blocked ? Math.max(deadline, now + BLOCKED_TIMER_STEP) : deadline);
    return sent;
  }

  private int transmitShare(boolean last) {
    SharedPath.Member member = share;
    if (member == null) {
      return transmit(last);
    }
    connection.holdNewData(!member.maySend(sendBuffer.bytes()));
    int sent = transmit(last);
    member.afterTurn(sent, connection.inFlight(), connection.minimumRtt(), loop.now());
    return sent;
  }

  /** The last packets go even to a link that is not writable, since there is no later turn. */
  private int transmit(boolean last) {
    long now = loop.now();
    int sent = 0;
    for (int batch = 0; batch < BATCHES_PER_TURN; batch++) {
      int room = UdpSocket.MAX_DATAGRAM;
      int length = 0;
      for (int packets = 0; packets < PACKETS_PER_BATCH && length <= room; packets++) {
        blocked = !last && !link.isWritable();
        length = blocked ? 0 : connection.pollPacket(link.begin(), now);
        if (length == 0) {
          return sent;
        }
        link.commit(length, connection.fragmentTo());
        room -= length;
        sent += length;
      }
    }
    wake();
    return sent;
  }

  private void apply(Object item) {
    if (item instanceof Message message) {
      connection.send(message, loop.now());
    } else {
      ((Command) item).action().accept(connection);
    }
  }

  private void applyPause() {
    if (paused != pauseWanted) {
      paused = !paused;
      connection.setPaused(paused);
    }
  }

  /** A fault of the stack or the JVM costs one association, not the loop. */
  private void fail(Throwable e) {
    LOG.log(Level.ERROR, "An association failed unexpectedly", e);
    try {
      connection.abort(CloseReason.Kind.TRANSPORT_FAILED, "internal error");
    } catch (Throwable again) {
      LOG.log(Level.DEBUG, "It could not be aborted either", again);
    }
  }

  /** Gets what it can out of a failed connection, and makes sure of an ending. */
  private void salvage() {
    beforeTransmit = false;
    try {
      connection.dispatch(association, events);
      transmit(true);
    } catch (Throwable e) {
      LOG.log(Level.DEBUG, "A failed association could not report its end", e);
    }
    if (events.ending() == null) {
      events.onClose(
          association, new Closure(CloseReason.Kind.TRANSPORT_FAILED, "internal error", 0));
    }
  }

  private void finish(CloseReason ending) {
    finished = true;
    loop.clearDeadline(this);
    if (account != null) {
      account.close();
    }
    if (share != null) {
      share.leave();
    }
    link.detach();
    // What raced with the end is either in the mailbox, or was refused.
    closed.complete(events.finish(association, ending, mailbox.seal()));
    link.release();
  }
}

package io.leadline.sctp.internal.host;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.EventQueue;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.Time;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes an association's turns, wherever it runs. It passes on what the user's {@link
 * AssociationHandle} has posted, runs the callbacks, writes the packets to a path, and accounts for
 * the memory. One thread calls it.
 */
public final class AssociationHost implements StateMachine {
  private static final System.Logger LOG = Log.of(AssociationHost.class);

  /** A turn sends this many full GSO messages, and then others get theirs. */
  private static final int BATCHES_PER_TURN = 2;

  private static final int PACKETS_PER_BATCH = 64;

  /** While the path is blocked, packets stay due. Their deadline must not make the loop spin. */
  private static final long BLOCKED_TIMER_STEP = Time.MILLISECOND;

  /** Made beforehand, since a failure may leave neither memory nor a descriptor to load a class. */
  private static final CloseReason INTERNAL_ERROR =
      PlainCloseReason.failure(CloseReason.Kind.TRANSPORT_FAILED, "internal error").reason();

  final Connection connection;
  final DatagramPath path;
  final SendBuffer sendBuffer;
  final Mailbox mailbox;
  @Nullable MemoryAccount account;
  final CompletableFuture<CloseReason> closed = new CompletableFuture<>();

  /** The time of the turn in progress. */
  long now;

  private final AssociationHandle handle;
  private final EventQueue events;
  private final Runnable wake;
  private final Consumer<Object> apply = this::apply;
  private final PacketFacts outgoing = new PacketFacts();
  private Runnable beforeLastEvents = () -> {};
  private UpperLayer upper = UpperLayer.NONE;

  private SharedPath.@Nullable Member share;
  private @Nullable Tap tap;

  private @Nullable Throwable failure;
  private long deadline;
  private boolean broken;
  private boolean blocked;
  private boolean delaysSmallPackets;

  /** Whether its path heeds {@link PacketFacts#dscp}. */
  volatile boolean marksDscp;

  private boolean hasMoreToSend;

  /** Kept here so that a sign of an idle peer reads nothing else of the association. */
  private boolean stalled;

  private volatile boolean finished;

  /** Takes over a connection, whose first turn is due at once. See {@link EventQueue#listen}. */
  public AssociationHost(
      Connection connection,
      SctpOptions options,
      DatagramPath path,
      Supplier<? extends AssociationListener> listeners,
      CompletableFuture<Association> opened,
      Runnable wake) {
    this.connection = connection;
    this.path = path;
    this.wake = wake;
    mailbox = new Mailbox(wake);
    sendBuffer = new SendBuffer(options);
    events = connection.events;
    events.listen(listeners, opened);
    handle = new AssociationHandle(this, options);
    connection.setDrain(sendBuffer);
  }

  public AssociationHandle association() {
    return handle;
  }

  /** Completes after the last event. */
  public CompletableFuture<CloseReason> closed() {
    return closed;
  }

  /** Outside a turn, for reading only: input goes through {@link #receive} and {@link #tell}. */
  public Connection connection() {
    return connection;
  }

  /** Counts its memory against a budget, which may abort it. Before the first turn. */
  public void chargeTo(MemoryBudget budget) {
    chargeTo(
        budget.open(
            MemoryBudget.ASSOCIATION_STATE,
            why -> handle.abort(CloseReason.Kind.LIMIT_EXCEEDED, why)));
  }

  /** The same, with the account of the session that it is part of. Its end closes that. */
  public void chargeTo(MemoryAccount newAccount) {
    account = newAccount;
    sendBuffer.chargeTo(newAccount);
  }

  /** Joins the {@link SharedPath} to its address. Before the first turn. */
  public void share(Map<InetSocketAddress, SharedPath> paths) {
    share = SharedPath.join(paths, path.remoteAddress(0), wake);
  }

  /** The peer's address may have changed. */
  public void shareAnew() {
    if (share != null && !finished) {
      share = share.moveTo(path.remoteAddress(0));
    }
  }

  /** Gives its packets a {@link PacketFacts#dscp}, on a path that heeds it. */
  public void mark(int dscp) {
    marksDscp = true;
    outgoing.dscp = dscp;
  }

  public int dscp() {
    return outgoing.dscp;
  }

  void setNoDelay(boolean noDelay) {
    delaysSmallPackets = !noDelay;
  }

  /** Shows the packets that it sends. */
  public void setTap(@Nullable Tap newTap) {
    tap = newTap;
  }

  /** The action runs when the last packet has been committed, and before {@code onClose}. */
  public void beforeLastEvents(Runnable action) {
    beforeLastEvents = action;
  }

  /** Whether the handshake is still under way. */
  public boolean isConnecting() {
    return !events.hasOpened() && !connection.isOpen();
  }

  /** See {@link Connection#receive}. */
  public Connection.Receipt receive(
      ByteBuffer packet, PacketFacts facts, long time, Consumer<ByteBuffer> reply) {
    onInput(time);
    try {
      Connection.Receipt receipt = connection.receive(packet, facts, time, reply);
      if (receipt == Connection.Receipt.OUT_OF_THE_BLUE && !finished) {
        // An ABORT that says why must not be overtaken by the bare one that this packet draws.
        writePackets(true);
      }
      return receipt;
    } catch (Throwable e) {
      abortFor(e);
      return Connection.Receipt.UNVERIFIED;
    }
  }

  /** Gives the connection an input that is not a packet, such as an ICMP error. */
  public void tell(Consumer<Connection> input, long time) {
    onInput(time);
    try {
      input.accept(connection);
    } catch (Throwable e) {
      abortFor(e);
    }
  }

  /** A layer below has had an authentic packet from the peer. */
  void onPeerHeard(long time) {
    if (stalled) {
      tell(unused -> connection.network.onPeerHeard(time), time);
    }
  }

  /** Aborts, and commits the ABORT at once, for a path that is about to go. Events follow later. */
  public void abortNow(CloseReason.Kind kind, String message, long time) {
    if (!finished) {
      tell(
          unused -> {
            drainMailbox();
            connection.abort(kind, message);
            writePackets(true);
          },
          time);
    }
  }

  @Override
  public void advance(long time) {
    now = time;
    if (events.isFinished()) {
      finish();
      return;
    } else if (broken) {
      forceEnding();
      return;
    }
    try {
      mailbox.drain(apply);
      // What the callbacks post is drained below, so it needs no turn of its own.
      mailbox.mute();
      if (account != null) {
        connection.limitWindows(sendBuffer.allowance());
      }
      connection.runTimers(now);
      events.dispatch(handle);
      drainMailbox();
      if (!events.isFinished() && upper.deadline() <= now) {
        upper.advance(now);
      }
    } catch (Throwable e) {
      salvage(e);
    }
  }

  @Override
  public int transmit(long time) {
    now = time;
    if (finished) {
      return 0;
    }
    try {
      int sent = writeShare(events.isFinished());
      if (sendBuffer.settle() && handle.isOpen()) {
        events.runNow(handle, (association, listener) -> listener.onWritable(association));
      }
      upper.afterTurn();
      settleAccount();
      stalled = connection.isStalled();
      deadline = connection.nextDeadline();
      deadline = blocked ? Math.max(deadline, now + BLOCKED_TIMER_STEP) : deadline;
      return sent;
    } catch (Throwable e) {
      salvage(e);
      return 0;
    }
  }

  @Override
  public long deadline() {
    if (finished && closed.isDone()) {
      return Time.NEVER;
    } else if (hasMoreToSend || events.isFinished() || events.hasAny() || mailbox.isSignalled()) {
      return 0;
    }
    return Math.min(deadline, upper.deadline());
  }

  @Override
  public void fail(Throwable cause, long time) {
    now = time;
    if (!events.isFinished()) {
      salvage(cause);
    }
    finish();
  }

  /** Any thread. Whether it has given its last events, or is giving them. */
  public boolean isFinished() {
    return finished;
  }

  /** Returns, once, the fault for which it has aborted the association. */
  public @Nullable Throwable takeFailure() {
    Throwable taken = failure;
    failure = null;
    return taken;
  }

  /** In a callback only. */
  public void setUpperLayer(UpperLayer layer) {
    upper = layer;
  }

  /** The time of the turn in progress. */
  public long time() {
    return now;
  }

  /** In a turn, but not in a posted call. Applies what has been posted so far. */
  public void drainMailbox() {
    if (!events.isFinished()) {
      mailbox.drain(apply);
    }
  }

  /** In a turn. Sends a message of the upper layer's own, whatever the send buffer holds. */
  public void send(Message message) {
    sendBuffer.add(message);
    queue(message);
  }

  /** Gives the connection a message that has been counted, with its reference. */
  public void queue(Message message) {
    sendBuffer.onTaken(message);
    connection.user.send(message, now);
  }

  /** Uncounts a message that the upper layer hands back itself. */
  public void discard(Message message) {
    sendBuffer.discard(message);
    events.countUndelivered();
  }

  private void onInput(long time) {
    now = time;
    if (!finished) {
      wake.run();
    }
  }

  private int writeShare(boolean last) {
    SharedPath.Member member = share;
    if (member == null) {
      connection.takeTurns(waitsForMore(), 0);
      return writePackets(last);
    }
    connection.takeTurns(
        waitsForMore() || !member.maySend(sendBuffer.bytes()), member.sharedRate());
    int sent = writePackets(last);
    // What only probes takes no room on the path, or many such members would block it.
    long inFlight = connection.isProbing() ? 0 : connection.inFlight();
    member.afterTurn(sent, inFlight, connection.minimumRtt(), now);
    return sent;
  }

  /** Nagle's algorithm (RFC 6458, section 8.1.5). */
  private boolean waitsForMore() {
    return delaysSmallPackets
        && connection.isOpen()
        && connection.inFlight() > 0
        && sendBuffer.bytes() < connection.mps();
  }

  /** The last packets go even to a path that is not writable, since there is no later turn. */
  private int writePackets(boolean last) {
    int sent = 0;
    hasMoreToSend = false;
    for (int batch = 0; batch < BATCHES_PER_TURN; batch++) {
      int room = DatagramPort.MAX_DATAGRAM;
      int length = 0;
      for (int packets = 0; packets < PACKETS_PER_BATCH && length <= room; packets++) {
        blocked = !last && !path.isWritable(wake);
        length = blocked ? 0 : writePacket();
        if (length == 0) {
          return sent;
        }
        room -= length;
        sent += length;
      }
    }
    hasMoreToSend = true;
    return sent;
  }

  private int writePacket() {
    ByteBuffer out = path.begin();
    int length = connection.pollPacket(out, outgoing, now);
    if (length > 0) {
      if (tap != null) {
        ByteBuffer packet = out.slice(out.position(), length);
        tap.show(path.localAddress(outgoing.path), path.remoteAddress(outgoing.path), packet);
      }
      path.commit(length, outgoing);
    }
    return length;
  }

  private void settleAccount() {
    if (account != null) {
      long waiting = sendBuffer.posted();
      account.update(
          connection.memory() + waiting + upper.memory(),
          connection.flowControlledMemory() + waiting,
          sendBuffer.overrun());
    }
  }

  private void apply(Object item) {
    if (item instanceof Message message) {
      queue(message);
    } else if (item instanceof Runnable take) {
      take.run();
    } else {
      ((Command) item).action().run();
    }
  }

  /** A fault of the stack or the JVM costs one association, not the loop. */
  private void abortFor(Throwable e) {
    broken = true;
    failure = e;
    LOG.log(Level.ERROR, "An association failed unexpectedly", e);
    try {
      connection.abort(CloseReason.Kind.TRANSPORT_FAILED, "internal error");
    } catch (Throwable again) {
      LOG.log(Level.DEBUG, "It could not be aborted either", again);
    }
  }

  private void salvage(Throwable cause) {
    abortFor(cause);
    forceEnding();
  }

  /** Gets what it can out of a connection that has failed, even if it could not be aborted. */
  private void forceEnding() {
    try {
      events.dispatch(handle);
      writePackets(true);
    } catch (Throwable e) {
      LOG.log(Level.DEBUG, "A failed association could not report its end", e);
    }
    events.forceFinish(INTERNAL_ERROR);
  }

  /** Gives the last events. If that fails, as for lack of memory, the next turn goes on with it. */
  private void finish() {
    if (!finished) {
      finished = true;
      try {
        if (account != null) {
          account.close();
        }
        if (share != null) {
          share.leave();
        }
        beforeLastEvents.run();
        path.flush();
      } catch (Throwable e) {
        LOG.log(Level.ERROR, "An association could not give up its path", e);
      }
    }
    if (!closed.isDone()) {
      settleLate(mailbox.seal());
      events.close(handle);
      closed.complete(events.reason());
    }
  }

  /** What raced with the end is either among these, or was refused. */
  private void settleLate(Queue<Object> late) {
    for (int left = late.size(); left > 0; left--) {
      Object item = late.remove();
      if (item instanceof Message message) {
        events.onUndelivered(message, true);
      } else if (item instanceof Runnable take) {
        take.run();
      } else {
        late.add(item); // Its reason must count every message.
      }
      events.dispatch(handle);
    }
    while (late.poll() instanceof Command command) {
      command.tooLate().accept(events.reason());
    }
  }
}

package io.leadline.jdk.internal;

import static java.nio.channels.SelectionKey.OP_WRITE;
import static java.util.Objects.requireNonNull;

import com.sun.nio.sctp.AssociationChangeNotification.AssocChangeEvent;
import com.sun.nio.sctp.InvalidStreamException;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.Notification;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.util.UnreadBudget;
import io.leadline.udp.internal.jdk.Backlog;
import io.leadline.udp.internal.jdk.JdkAssociation;
import io.leadline.udp.internal.loop.EventLoop;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One association of a socket. It turns the loop's events into what the socket's inbox holds. */
final class Link implements AssociationListener {
  /**
   * Waits for what should follow at once, but may never: a restart's successor, a shutdown's end.
   */
  private static final Executor SOON =
      CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS, Runnable::run);

  /** The most that the loop collects before it hands messages to the inbox. */
  private static final int BATCH_BYTES = 128 * 1024;

  private static final Message NOTHING = Message.of(new byte[1]);

  private final @Nullable Acceptor acceptor;
  private final @Nullable InetSocketAddress sought;
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  /** Null if it was refused. A branch changes it for another with the same lock. */
  private volatile @Nullable Socket socket;

  private volatile @Nullable Association association;
  private volatile @Nullable JdkAssociation described;
  private volatile @Nullable UnreadBudget budget;
  private volatile @Nullable CompletableFuture<Association> attempt;
  private volatile Set<SocketAddress> remoteAddresses = Set.of();
  private volatile @Nullable Link successor;

  /** The address that the latest message preferred, if any. It stands in for the primary. */
  private volatile @Nullable SocketAddress preferred;

  private volatile boolean full;
  private volatile boolean shutDownHere;
  private volatile boolean shutDownByPeer;

  // The loop alone uses these two.
  private List<Message> arrived = new ArrayList<>();
  private long arrivedBytes;

  // The socket's lock guards the rest.
  private final List<Message> early = new ArrayList<>(0);
  private long earlyBytes;
  private int receiveWindow;
  private boolean endOfStream;
  private @Nullable InetSocketAddress primary;
  private @Nullable IOException failure;

  /** One that a peer opens. */
  Link(Acceptor acceptor) {
    this.acceptor = acceptor;
    sought = null;
  }

  /** One that this side opens. The caller adds it to the socket's links. */
  Link(Socket socket, InetSocketAddress remote, @Nullable Acceptor acceptor) {
    this.acceptor = acceptor;
    this.socket = socket;
    sought = remote;
    described = new JdkAssociation(0, 0, remote);
    remoteAddresses = Set.of(remote);
  }

  /** Begins the handshake. Not with the lock held. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only watches.
  void connect() throws IOException {
    try {
      CompletableFuture<Association> opening = socket().binding.connect(described().peer, this);
      attempt = opening;
      opening.exceptionally(
          cause -> {
            socket().change(() -> failToOpen(cause));
            return null;
          });
      if (!socket().isOpen() && association == null && earlyBytes == 0) {
        opening.cancel(false);
      }
    } catch (IOException e) {
      socket().change(() -> failToOpen(e));
      throw e;
    }
  }

  JdkAssociation described() {
    return requireNonNull(described);
  }

  /** The address that the program connected to, which the peer need not list. */
  @Nullable InetSocketAddress sought() {
    return sought;
  }

  UnreadBudget budget() {
    return requireNonNull(budget);
  }

  /** This link, or the one that has its place since the peer restarted. */
  Link current() {
    Link link = this;
    for (Link next; (next = link.successor) != null; ) {
      link = next;
    }
    return link;
  }

  boolean hasOpened() {
    return association != null;
  }

  boolean hasEnded() {
    return ended.isDone();
  }

  /** Whether no more will be received. */
  boolean isAtEndOfStream() {
    return hasEnded() || endOfStream;
  }

  /** Whether a send would return at once, if only by throwing. */
  boolean isWritable() {
    return !full || hasEnded() || shutDownHere || shutDownByPeer;
  }

  boolean isShutDownHere() {
    return shutDownHere;
  }

  /** Where the peer is, or is sought. It stays after the end. */
  Set<SocketAddress> remoteAddresses() {
    return remoteAddresses;
  }

  /** Throws why it ended, once, as a socket's pending error. */
  void throwFailure() throws IOException {
    IOException pending = failure;
    failure = null;
    if (pending != null) {
      pending.fillInStackTrace();
      throw pending;
    }
  }

  MessageInfo endOfStream() {
    return described().infoOf(NOTHING, -1).complete(false);
  }

  InetSocketAddress primary() {
    return primary != null ? primary : described().peer;
  }

  void setPrimary(InetSocketAddress address) throws SocketException {
    if (hasEnded() || !remoteAddresses.contains(address)) {
      throw new SocketException(address + " is not an address of a live peer");
    }
    requireNonNull(association).setPrimaryPath(address.getAddress());
    primary = address;
    preferred = null;
  }

  /** Data takes one path at a time, so what still waits to be sent moves too. */
  private void prefer(@Nullable SocketAddress address) {
    preferred = address;
    SocketAddress target =
        address != null && remoteAddresses.contains(address) ? address : primary();
    try {
      requireNonNull(association).setPrimaryPath(((InetSocketAddress) target).getAddress());
    } catch (IllegalArgumentException noPathsLeft) {
      // The send will say so.
    }
  }

  boolean isPeer(SocketAddress address) {
    return remoteAddresses.contains(Binding.checked(address)) || address.equals(sought);
  }

  /** The limit in force, which a smaller SO_RCVBUF cannot take back once it has been offered. */
  int receiveWindow() {
    return receiveWindow;
  }

  /** Applies the socket's options, whose lock is held. */
  void configure() {
    Association open = association;
    if (open != null) {
      SctpOptions sizes = socket().options.sctp();
      open.setBufferMarks(sizes.sendBufferLowMark(), sizes.sendBufferHighMark());
      receiveWindow = open.setReceiveWindow(sizes.receiveWindow());
      open.setNoDelay(socket().options.noDelay());
    }
  }

  /** Makes it a socket's, whose lock is held. */
  void join(Socket next) {
    Socket previous = socket;
    if (previous != null) {
      previous.links.remove(this);
      previous.inbox.move(described(), next.inbox);
      previous.wakeWriters();
    }
    socket = next;
    if (!hasEnded()) {
      next.links.add(this);
    }
  }

  /** Joins the socket that has accepted it, whose lock is held. */
  void arriveAt(Socket first) {
    join(first);
    start(AssocChangeEvent.COMM_UP);
  }

  /**
   * Does the channels' {@code send}. Not with the lock held.
   *
   * @param to the peer's address that the message prefers, or null for the primary
   */
  int send(ByteBuffer source, MessageInfo info, @Nullable SocketAddress to, boolean blocking)
      throws IOException {
    Association open = association;
    int stream = info.streamNumber();
    if (stream < 0 || stream >= (open == null ? 65_535 : open.outboundStreams())) {
      throw new InvalidStreamException("There is no outbound stream " + stream);
    } else if (open != null && !open.isOpen()) {
      // The loop is about to say why. If the peer has restarted, the message can still go.
      onEvent(() -> full = true);
    }
    if (full && !awaitRoom(blocking)) {
      return 0;
    } else if (successor != null) {
      return current().send(source, info, to, blocking);
    } else if (shutDownHere) {
      throw new ClosedChannelException();
    } else if (!source.hasRemaining()) {
      throw new SocketException("SCTP cannot carry an empty message");
    }
    if (open != null && !Objects.equals(to, preferred)) {
      onEvent(() -> prefer(to));
    }
    Message message = Message.of(source);
    if (stream != 0 || info.payloadProtocolID() != 0 || info.isUnordered()) {
      message =
          message
              .withStream(stream)
              .withPpid(info.payloadProtocolID())
              .withUnordered(info.isUnordered());
    }
    message = JdkAssociation.withTimeToLive(message, info);
    if (open != null || !holdForHandshake(message)) {
      pass(message);
    }
    source.position(source.limit());
    return message.size();
  }

  private boolean awaitRoom(boolean blocking) throws IOException {
    Socket own = socket();
    return own.locked(
        () -> {
          while (blocking && !isWritable()) {
            own.await(OP_WRITE);
            if (!own.equals(socket)) {
              throw new SocketException("The association has been branched off");
            }
          }
          return isWritable();
        });
  }

  private boolean holdForHandshake(Message message) throws IOException {
    return socket()
        .locked(
            () -> {
              if (association != null) {
                return false;
              } else if (hasEnded()) {
                report(described().sendFailed(message));
              } else {
                early.add(message);
                earlyBytes += message.size() + UnreadBudget.MESSAGE_OVERHEAD;
                full = earlyBytes >= socket().options.sctp().sendBufferHighMark();
              }
              return true;
            });
  }

  private void pass(Message message) throws SocketException {
    Association open = requireNonNull(association);
    if (socket().options.disablesFragments() && message.size() > open.mps()) {
      throw new SocketException("Message too long: a packet holds " + open.mps() + " bytes");
    } else if (!sendUnlessClosing(open, message)) {
      // The loop may have made room already, and would not say so again.
      onEvent(() -> full = !open.isWritable());
    }
  }

  /** The monitor keeps another thread's close from passing a message that has been accepted. */
  private synchronized boolean sendUnlessClosing(Association open, Message message)
      throws SocketException {
    if (!open.isOpen()) {
      throw new SocketException("Broken pipe: the association has ended or is shutting down");
    }
    try {
      return open.send(message);
    } catch (IllegalStateException | IllegalArgumentException e) {
      throw (SocketException) new SocketException(e.getMessage()).initCause(e);
    }
  }

  /** Begins a graceful end, with the lock held. */
  @SuppressWarnings("FutureReturnValueIgnored") // The end comes as an event.
  void shutDown() {
    shutDownHere = true;
    socket().wakeWriters();
    Association open = association;
    if (open != null) {
      synchronized (this) {
        open.close();
      }
    }
  }

  /** Ends it for a socket that closes. What was sent before the handshake is still delivered. */
  CompletableFuture<?> close(boolean abort) {
    Association open = association;
    CompletableFuture<Association> opening = attempt;
    if (open != null && abort) {
      open.abort("the socket was closed with SO_LINGER 0");
    } else if (open == null && opening != null && (abort || early.isEmpty())) {
      opening.cancel(false);
    }
    shutDown();
    return ended;
  }

  @Override
  public void onOpen(Association opened) {
    int port = opened.remotePort();
    InetAddress peer = opened.remoteAddress().getAddress();
    Stream<InetAddress> paths = opened.stats().paths().stream().map(PathStatus::address);
    remoteAddresses = Binding.withPort(Stream.concat(Stream.of(peer), paths), port);
    JdkAssociation description =
        new JdkAssociation(
            opened.inboundStreams(), opened.outboundStreams(), new InetSocketAddress(peer, port));
    Runnable open =
        () -> {
          described = description;
          association = opened;
        };
    Socket own = socket;
    if (own == null) {
      open.run();
      requireNonNull(acceptor).place(this, opened);
    } else {
      own.change(
          () -> {
            open.run();
            start(AssocChangeEvent.COMM_UP);
          });
    }
  }

  private void start(AssocChangeEvent event) {
    Association open = requireNonNull(association);
    int window = socket().options.sctp().receiveWindow();
    budget =
        new Backlog(window, 0.5, open::countMemory, open::pauseReceiving, open::resumeReceiving);
    configure();
    report(described().changed(event));
    full = false;
    for (Message message : early) {
      try {
        pass(message);
      } catch (SocketException e) {
        report(described().sendFailed(message));
      }
    }
    early.clear();
    socket().wakeWriters();
    if (shutDownHere) {
      shutDown();
    }
  }

  @Override
  public void onMessage(Association from, Message message) {
    if (arrived.isEmpty()) {
      requireNonNull(EventLoop.current()).execute(this::deliver);
    }
    arrived.add(message);
    arrivedBytes += message.size() + UnreadBudget.MESSAGE_OVERHEAD;
    if (arrivedBytes >= BATCH_BYTES) {
      deliver();
    }
  }

  /** One at a time, the loop and the reader would spend their time waking each other. */
  private void deliver() {
    if (!arrived.isEmpty()) {
      List<Message> batch = arrived;
      arrived = new ArrayList<>();
      arrivedBytes = 0;
      onEvent(() -> batch.forEach(message -> socket().inbox.add(this, message)));
    }
  }

  @Override
  public void onWritable(Association from) {
    onEvent(
        () -> {
          full = false;
          socket().wakeWriters();
        });
  }

  @Override
  public void onPathChange(Association from, PathStatus path) {
    deliver();
    onEvent(
        () -> {
          boolean isPrimary = path.isPrimary() && path.address().equals(primary().getAddress());
          described().describe(path, isPrimary, this::report);
        });
  }

  @Override
  public void onUndelivered(Association from, Message message) {
    deliver();
    onEvent(() -> report(described().sendFailed(message)));
  }

  @Override
  public void onPeerShutdown(Association from) {
    deliver();
    onEvent(
        () -> {
          shutDownByPeer = true;
          report(described().shutDown());
          socket().wakeWriters();
        });
    SOON.execute(() -> onEvent(() -> endOfStream = true));
  }

  @Override
  public void onClose(Association from, CloseReason reason) {
    deliver();
    if (reason.kind() == CloseReason.Kind.PEER_RESTARTED && acceptor != null) {
      onEvent(() -> full = true);
      acceptor.expectSuccessorOf(this);
      SOON.execute(
          () -> {
            acceptor.forget(this);
            onEvent(() -> reportEnd(reason));
          });
    } else {
      onEvent(() -> reportEnd(reason));
    }
  }

  /** Gives its place to the new association with the same peer, unless that comes too late. */
  boolean handOver(Link next) {
    onEvent(
        () -> {
          if (!hasEnded() && !shutDownHere && !shutDownByPeer) {
            next.described = described;
            next.join(socket());

            next.start(AssocChangeEvent.RESTART);
            successor = next;
            end(null);
          }
        });
    return next.equals(successor);
  }

  private void reportEnd(CloseReason reason) {
    if (hasEnded()) {
      return;
    } else if (reason.kind() != CloseReason.Kind.SHUTDOWN) {
      report(described().changed(AssocChangeEvent.COMM_LOST));
      end(new SocketException("Connection reset: " + reason.message()));
      return;
    }

    report(described().changed(AssocChangeEvent.SHUTDOWN));
    end(null);
  }

  private void failToOpen(Throwable cause) {
    early.forEach(message -> report(described().sendFailed(message)));
    early.clear();
    report(described().changed(AssocChangeEvent.CANT_START));
    end((IOException) new ConnectException(cause.getMessage()).initCause(cause));
  }

  private void end(@Nullable IOException why) {
    failure = why;

    socket().links.remove(this);
    socket().wakeWriters();
    ended.complete(true);
  }

  /** Applies an event to whichever socket has the link once the lock is held. */
  private void onEvent(Runnable event) {
    Socket own = socket;
    if (own != null) {
      own.lock.lock();
      try {
        event.run();
      } finally {
        socket().unlock();
      }
    }
  }

  private void report(Notification notification) {
    socket().inbox.add(this, notification);
  }

  private Socket socket() {
    return requireNonNull(socket);
  }
}

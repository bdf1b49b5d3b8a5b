package io.leadline.jdk.internal;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_INIT_MAXSTREAMS;
import static java.nio.channels.SelectionKey.OP_CONNECT;
import static java.nio.channels.SelectionKey.OP_READ;
import static java.nio.channels.SelectionKey.OP_WRITE;
import static java.util.Objects.requireNonNull;

import com.sun.nio.sctp.Association;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.NotificationHandler;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpSocketOption;
import com.sun.nio.sctp.SctpStandardSocketOptions.InitMaxStreams;
import io.leadline.udp.internal.jdk.JdkAssociation;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.AlreadyConnectedException;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ConnectionPendingException;
import java.nio.channels.NoConnectionPendingException;
import java.nio.channels.NotYetConnectedException;
import java.nio.channels.spi.SelectorProvider;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Leadline's {@link SctpChannel}. */
final class OneToOneChannel extends SctpChannel implements Selectable, Inbox.Reader {
  private final Socket socket;

  /** Null until a connect has begun. */
  private volatile @Nullable Link link;

  /** Whether the program has seen the handshake succeed. */
  private volatile boolean connected;

  OneToOneChannel(Stack stack) {
    super(SelectorProvider.provider());

    socket = new Socket(this, this::readyOps, new ReentrantLock(), new Binding(stack));
  }

  /** One that is accepted or branched off. The link must join its socket next. */
  OneToOneChannel(Socket parent, ReentrantLock lock, Link link) {
    super(SelectorProvider.provider());
    socket = new Socket(this, this::readyOps, lock, parent.binding.inherited());
    this.link = link;
    connected = true;
  }

  @Override
  public Socket socket() {
    return socket;
  }

  private int readyOps() {
    if (link == null) {
      return 0;
    }
    Link own = link();
    if (!connected) {
      return own.hasOpened() || own.hasEnded() ? OP_CONNECT : 0;
    }
    return (own.isAtEndOfStream() || !socket.inbox.isEmpty() ? OP_READ : 0)
        | (own.isWritable() ? OP_WRITE : 0);
  }

  /** It forgets the links from before a restart, so that no chain of them grows. */
  private Link link() {
    Link known = requireNonNull(link);
    Link current = known.current();
    if (!current.equals(known)) {
      link = current;
    }
    return current;
  }

  @Override
  public @Nullable Association association() throws IOException {
    socket.checkOpen();
    return connected ? link().described() : null;
  }

  @Override
  public SctpChannel bind(@Nullable SocketAddress local) throws IOException {
    checkUnconnected();
    socket.binding.bind(local, false, null);
    return this;
  }

  @Override
  public SctpChannel bindAddress(InetAddress address) throws IOException {
    return changeAddress(address, true);
  }

  @Override
  public SctpChannel unbindAddress(InetAddress address) throws IOException {
    return changeAddress(address, false);
  }

  private SctpChannel changeAddress(InetAddress address, boolean add) throws IOException {
    socket.checkOpen();
    if (connected) {
      throw new SocketException("An association's addresses cannot change: that needs RFC 5061");
    }
    checkUnconnected();
    socket.binding.change(address, add);
    return this;
  }

  private void checkUnconnected() throws ClosedChannelException {
    socket.checkOpen();
    if (link != null) {
      throw connected ? new AlreadyConnectedException() : new ConnectionPendingException();
    }
  }

  @Override
  public boolean connect(SocketAddress remote, int maxOutStreams, int maxInStreams)
      throws IOException {
    checkUnconnected();
    InitMaxStreams streams = InitMaxStreams.create(maxInStreams, maxOutStreams);
    return setOption(SCTP_INIT_MAXSTREAMS, streams).connect(remote);
  }

  @Override
  public boolean connect(SocketAddress remote) throws IOException {
    checkUnconnected();
    InetSocketAddress peer = Binding.checked(remote);
    boolean blocking = socket.begin();
    try {
      socket.binding.bindIfUnbound(null);
      socket
          .locked(
              () -> {
                checkUnconnected();
                Link opening = new Link(socket, peer, null);
                socket.links.add(opening);
                link = opening;
                return opening;
              })
          .connect();
    } catch (IOException e) {
      close();
      throw e;
    }
    return blocking && finishConnect();
  }

  @Override
  public boolean isConnectionPending() {
    return link != null && !connected && isOpen();
  }

  @Override
  public boolean finishConnect() throws IOException {
    socket.checkOpen();
    if (link == null) {
      throw new NoConnectionPendingException();
    } else if (connected) {
      return true;
    }
    boolean blocking = socket.begin();
    try {
      return socket.locked(
          () -> {
            Link own = link();
            while (blocking && !own.hasOpened() && !own.hasEnded()) {
              socket.await(OP_CONNECT);
            }
            if (!own.hasOpened() && own.hasEnded()) {
              own.throwFailure();
              throw new AsynchronousCloseException(); // Another thread has had the failure.
            }
            connected = own.hasOpened();
            return connected;
          });
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  /** A send or receive waits for a blocking connect that another thread has begun. */
  private Link connectedLink() throws IOException {
    socket.checkOpen();
    if (!connected && !(link != null && isBlocking() && finishConnect())) {
      throw new NotYetConnectedException();
    }
    return link();
  }

  @Override
  public Set<SocketAddress> getAllLocalAddresses() throws IOException {
    socket.checkOpen();
    return socket.binding.localAddresses();
  }

  @Override
  public Set<SocketAddress> getRemoteAddresses() throws IOException {
    socket.checkOpen();
    return connected && !link().isShutDownHere() ? link().remoteAddresses() : Set.of();
  }

  @Override
  public SctpChannel shutdown() throws IOException {
    connectedLink();
    socket.change(() -> link().shutDown());
    return this;
  }

  @Override
  public <T> T getOption(SctpSocketOption<T> name) throws IOException {
    Options.check(name, Options.ALL);
    return socket.locked(() -> socket.options.get(name, connected ? link() : null));
  }

  @Override
  public <T> SctpChannel setOption(SctpSocketOption<T> name, T value) throws IOException {
    Options.check(name, Options.ALL);
    if (link != null
        && value instanceof InitMaxStreams streams
        && name.equals(SCTP_INIT_MAXSTREAMS)) {
      socket.checkOpen();
      socket.options.checkInForce(streams);
    }
    Options.set(socket, name, value, connected ? link() : null);
    return this;
  }

  @Override
  public Set<SctpSocketOption<?>> supportedOptions() {
    return Options.ALL;
  }

  @Override
  public <T> @Nullable MessageInfo receive(
      ByteBuffer into, @Nullable T attachment, @Nullable NotificationHandler<T> handler)
      throws IOException {
    connectedLink();
    return socket.inbox.receive(into, attachment, handler, this);
  }

  @Override
  public @Nullable MessageInfo onEmpty() throws IOException {
    Link own = link();
    own.throwFailure();
    return own.isAtEndOfStream() ? own.endOfStream() : null;
  }

  @Override
  public int send(@Nullable ByteBuffer source, @Nullable MessageInfo info) throws IOException {
    if (source == null || info == null) {
      throw new IllegalArgumentException("The buffer or the MessageInfo is null");
    }
    Link own = connectedLink();
    if (info.association() != null && !info.association().equals(own.described())) {
      throw new IllegalArgumentException("Cannot send to another association");
    } else if (info.address() != null && !own.isPeer(info.address())) {
      throw new SocketException(info.address() + " is not an address of the peer");
    }
    return own.send(source, info, JdkAssociation.preferredAddress(info), socket.begin());
  }

  @Override
  protected void implConfigureBlocking(boolean blocking) throws IOException {
    socket.openSignal();
  }

  @Override
  protected void implCloseSelectableChannel() throws IOException {
    socket.close();
  }
}

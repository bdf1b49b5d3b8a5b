package io.leadline.netty.channel;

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
import io.leadline.sctp.SctpException;
import io.leadline.udp.internal.jdk.Backlog;
import io.leadline.udp.internal.jdk.JdkAssociation;
import io.leadline.udp.internal.jdk.Linger;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.sctp.SctpChannel;
import io.netty.channel.sctp.SctpChannelConfig;
import io.netty.channel.sctp.SctpMessage;
import io.netty.channel.sctp.SctpServerChannel;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.AlreadyBoundException;
import java.nio.channels.AlreadyConnectedException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ConnectionPendingException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Takes the place of Netty's {@code NioSctpChannel}, on any event loop group and without the
 * kernel's SCTP.
 *
 * <p>An address's port is the SCTP port. Packets go in UDP to port 9899, unless a {@link
 * LeadlineChannelOption} says otherwise. It reads and writes whole {@link SctpMessage}s, and its
 * user events are the {@link Notification}s of the JDK.
 *
 * <p>{@code SO_SNDBUF} is the send buffer's high mark, and the low mark is half of it. {@code
 * SO_RCVBUF} is the largest receive window, and on an open channel never less than the window that
 * it began with. {@code IP_TOS} is four times the DSCP, and an open channel can change it. {@code
 * SCTP_NODELAY} is true at first, and there are 65,535 streams by default. For an option that is
 * refused, {@code setOption} returns false and a setter throws.
 *
 * <p>A write on a stream that does not exist fails alone, and an empty message is skipped. The
 * peer's close waits behind unread messages. If the channel is unwritable they are read unasked,
 * since a handler may be waiting to write. An abort at a memory limit does not wait for reads.
 */
@SuppressWarnings("exports") // Netty's SCTP is optional, so the program requires it itself.
public final class LeadlineSctpChannel extends MessageChannel<Message> implements SctpChannel {
  private final SctpConfig config = new SctpConfig(this);
  private final Binding binding = new Binding(config, null);

  private final CompletableFuture<Boolean> inactive = new CompletableFuture<>();

  /** Those that the server had when it accepted this channel. */
  private volatile List<InetAddress> inherited = List.of();

  private volatile @Nullable Association association;
  private volatile @Nullable JdkAssociation described;
  private volatile @Nullable CompletableFuture<Association> attempt;
  private @Nullable ChannelPromise connecting;

  /** Creates a channel that is neither bound nor connected. */
  public LeadlineSctpChannel() {
    super(null);
  }

  LeadlineSctpChannel(
      LeadlineSctpServerChannel parent, SctpConfig parentConfig, List<InetAddress> addresses) {
    super(parent);
    config.inherit(parentConfig);
    inherited = addresses;
  }

  /** Takes the events of the channel's association. */
  AssociationListener newListener() {
    return new Events();
  }

  @Override
  public @Nullable SctpServerChannel parent() {
    return (SctpServerChannel) super.parent();
  }

  @Override
  public SctpChannelConfig config() {
    return config;
  }

  @Override
  public boolean isActive() {
    return isOpen() && association != null;
  }

  @Override
  public com.sun.nio.sctp.@Nullable Association association() {
    return isActive() ? described : null;
  }

  @Override
  public Set<InetSocketAddress> allLocalAddresses() {
    InetSocketAddress local = localAddress();
    if (local == null || !isOpen()) {
      return Set.of();
    }
    return Binding.withPort(parent() == null ? binding.addresses() : inherited, local.getPort());
  }

  /** Those that this side sends to: all of the peer's if it is bound to addresses, or else one. */
  @Override
  public Set<InetSocketAddress> allRemoteAddresses() {
    Association open = association;
    if (open == null || !isOpen()) {
      return Set.of();
    }
    List<PathStatus> paths = open.stats().paths();
    return paths.isEmpty()
        ? Set.of()
        : Binding.withPort(paths.stream().map(PathStatus::address).toList(), open.remotePort());
  }

  @Override
  public ChannelFuture bindAddress(InetAddress address) {
    return bindAddress(address, newPromise());
  }

  @Override
  public ChannelFuture bindAddress(InetAddress address, ChannelPromise promise) {
    return binding.change(address, true, promise, this::checkNotStarted);
  }

  @Override
  public ChannelFuture unbindAddress(InetAddress address) {
    return unbindAddress(address, newPromise());
  }

  @Override
  public ChannelFuture unbindAddress(InetAddress address, ChannelPromise promise) {
    return binding.change(address, false, promise, this::checkNotStarted);
  }

  @Override
  protected AbstractUnsafe newUnsafe() {
    return new ConnectingUnsafe();
  }

  @Override
  protected @Nullable SocketAddress localAddress0() {
    Association open = association;
    InetSocketAddress bound = binding.local();
    if (open == null || (bound != null && !bound.getAddress().isAnyLocalAddress())) {
      return bound;
    }
    return new InetSocketAddress(open.localAddress().getAddress(), open.localPort());
  }

  @Override
  protected @Nullable SocketAddress remoteAddress0() {
    JdkAssociation open = described;
    return open == null ? null : open.peer;
  }

  @Override
  protected void doBind(SocketAddress local) throws IOException {
    if (association != null || attempt != null) {
      throw new AlreadyBoundException();
    }
    binding.bind(local);
  }

  @Override
  protected void doDeregister() {
    super.doDeregister();
    if (!isOpen() && !eventLoop().isShutdown()) {
      eventLoop().execute(() -> inactive.complete(true)); // The present task fires channelInactive.
    }
  }

  @Override
  protected Object filterOutboundMessage(Object written) {
    if (written instanceof SctpMessage message) {
      return counted(message);
    }
    throw new UnsupportedOperationException(
        "Only an SctpMessage can be written, not a " + written.getClass().getName());
  }

  @Override
  int sizeOf(Message message) {
    return message.size();
  }

  @Override
  Object toPipeline(Message message) {
    return new SctpMessage(
        requireNonNull(described).infoOf(message, message.size()), copyOf(message.bytes()));
  }

  @Override
  Outcome send(Object written) {
    SctpMessage source = (SctpMessage) written;
    Association open = requireNonNull(association);
    int stream = source.streamIdentifier();
    if (stream < 0 || stream >= open.outboundStreams()) {
      throw new InvalidStreamException(
          "There is no stream " + stream + " among the " + open.outboundStreams() + " outbound");
    } else if (!source.content().isReadable()) {
      return Outcome.TAKEN; // SCTP cannot carry it, and Netty's own channel skips it too.
    } else if (!open.isOpen()) {
      return Outcome.REFUSED;
    }
    Message message =
        Message.wrap(ByteBufUtil.getBytes(source.content()))
            .withStream(stream)
            .withPpid(source.protocolIdentifier())
            .withUnordered(source.isUnordered());
    MessageInfo info = source.messageInfo();
    if (info != null) {
      message = JdkAssociation.withTimeToLive(message, info);
    }
    try {
      return open.send(message) ? Outcome.TAKEN : Outcome.TAKEN_LAST;
    } catch (IllegalStateException closedOrAtItsLimit) {
      return Outcome.REFUSED;
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Closing cannot fail.
  void closeTransport() {
    if (connecting != null) {
      connecting.tryFailure(new ClosedChannelException());
    }
    CompletableFuture<Association> opening = attempt;
    Association open = association;
    if (open != null) {
      linger(open.close());
    } else if (opening != null) {
      opening.cancel(false);
      opening.thenAccept(Association::close);
    }
    binding.close();
  }

  @Override
  @Nullable CompletableFuture<?> closeFirst() {
    Association open = association;
    return open != null && Linger.isExiting() ? open.close() : null;
  }

  private void checkNotStarted() {
    if (association != null || attempt != null) {
      throw new UnsupportedOperationException("An association's addresses cannot change");
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stages only watch.
  private void startConnect(InetSocketAddress remote) throws IOException {
    InetSocketAddress local = binding.local();
    SharedEndpoint bound = binding.shared();
    SharedEndpoint shared =
        bound != null && bound.tryRetain()
            ? bound
            : SharedEndpoint.acquire(config, List.of(), false);
    CompletableFuture<Association> opening;
    try {
      opening =
          shared.endpoint.connect(
              config.udpAddressesOf(remote.getAddress()),
              remote.getPort(),
              local == null ? 0 : local.getPort(),
              binding.sctpOptions(),
              newListener());
    } catch (Throwable e) {
      shared.release();
      throw e;
    }
    config.onBound(shared.endpoint);
    config.onStarted();
    attempt = opening;
    opening.thenCompose(Association::closed).whenComplete((unused, failure) -> shared.release());
    opening.exceptionally(
        failure -> {
          post(() -> failConnect(connectFailure(failure, remote)));
          return null;
        });
  }

  private void failConnect(Throwable failure) {
    requireNonNull(connecting).tryFailure(failure);
    closeNow();
  }

  /** Programs retry on the exceptions that a socket throws. */
  private static Throwable connectFailure(Throwable failure, InetSocketAddress remote) {
    if (!(failure instanceof SctpException ended)) {
      return failure;
    }
    String message = ended.getMessage() + ": " + remote;
    return (ended.reason().kind() == CloseReason.Kind.CONNECT_TIMEOUT
            ? new ConnectTimeoutException(message)
            : new ConnectException(message))
        .initCause(ended);
  }

  private void activate(Association opened) {
    config.onOpen(opened);
    association = opened;
    forgetLocalAddress();
    // Netty remembers them, for handlers that ask after the close.
    localAddress();
    remoteAddress();
  }

  /** One task does it all, so that no call from another thread comes between the two events. */
  private void finishConnect(Association opened, Notification up) {
    activate(opened);
    boolean wanted = requireNonNull(connecting).trySuccess();
    pipeline().fireChannelActive();
    if (!wanted) {
      closeNow();
    } else if (isOpen()) {
      fire(up);
    }
  }

  private void fire(Notification notification) {
    pipeline().fireUserEventTriggered(notification);
  }

  private final class ConnectingUnsafe extends PassiveUnsafe {
    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // addListener returns the promise itself.
    public void connect(
        SocketAddress remote, @Nullable SocketAddress local, ChannelPromise promise) {
      if (promise.isDone() || !ensureOpen(promise)) {
        return;
      } else if (association != null || attempt != null) {
        promise.tryFailure(
            isActive() ? new AlreadyConnectedException() : new ConnectionPendingException());
        return;
      }
      connecting = promise.unvoid();
      connecting.addListener(
          done -> {
            if (done.isCancelled()) {
              closeNow();
            }
          });
      try {
        if (local != null) {
          doBind(local);
        }
        startConnect(resolved(remote));
      } catch (Throwable e) {
        failConnect(e);
      }
    }
  }

  /** Runs on Leadline's loop. */
  private final class Events implements AssociationListener {
    @Override
    public void onOpen(Association opened) {
      JdkAssociation description =
          new JdkAssociation(
              opened.inboundStreams(),
              opened.outboundStreams(),
              new InetSocketAddress(opened.remoteAddress().getAddress(), opened.remotePort()));
      described = description;

      countIn(
          new Backlog(
              config.getReceiveBufferSize(),
              1,
              opened::countMemory,
              opened::pauseReceiving,
              opened::resumeReceiving));
      Notification up = description.changed(AssocChangeEvent.COMM_UP);
      if (parent() instanceof LeadlineSctpServerChannel server) {
        activate(opened);
        report(up);
        server.admit(LeadlineSctpChannel.this, opened);
      } else {
        post(() -> finishConnect(opened, up));
      }
    }

    @Override
    public void onMessage(Association from, Message message) {
      receive(message);
    }

    @Override
    public void onWritable(Association from) {
      onRoom();
    }

    @Override
    public void onPathChange(Association from, PathStatus path) {
      requireNonNull(described).describe(path, path.isPrimary(), this::report);
    }

    @Override
    public void onUndelivered(Association from, Message message) {
      LeadlineSctpChannel.this.onUndelivered(requireNonNull(described).sendFailed(message));
    }

    @Override
    public void onClose(Association from, CloseReason reason) {
      if (reason.kind() == CloseReason.Kind.PEER_RESTARTED
          && parent() instanceof LeadlineSctpServerChannel server) {
        server.holdChildrenUntil(inactive);
      }
      JdkAssociation description = requireNonNull(described);
      end(
          reason.kind() == CloseReason.Kind.LIMIT_EXCEEDED,
          () -> {
            if (reason.kind() == CloseReason.Kind.SHUTDOWN) {
              fire(description.shutDown());
            } else {
              fire(description.changed(AssocChangeEvent.COMM_LOST));
              pipeline().fireExceptionCaught(new SctpException(reason));
            }
          });
    }

    private void report(Notification notification) {
      post(() -> fire(notification));
    }
  }
}

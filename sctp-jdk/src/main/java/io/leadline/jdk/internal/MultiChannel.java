package io.leadline.jdk.internal;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_PRIMARY_ADDR;
import static java.nio.channels.SelectionKey.OP_READ;
import static java.nio.channels.SelectionKey.OP_WRITE;
import static java.util.Objects.requireNonNull;

import com.sun.nio.sctp.Association;
import com.sun.nio.sctp.AssociationChangeNotification;
import com.sun.nio.sctp.AssociationChangeNotification.AssocChangeEvent;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.Notification;
import com.sun.nio.sctp.NotificationHandler;
import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpMultiChannel;
import com.sun.nio.sctp.SctpSocketOption;
import io.leadline.udp.internal.jdk.JdkAssociation;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.channels.spi.SelectorProvider;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Leadline's {@link SctpMultiChannel}. */
final class MultiChannel extends SctpMultiChannel implements Selectable, Inbox.Reader {
  private final Socket socket;
  private final Acceptor acceptor;

  // The socket's lock guards the rest.

  /** The associations whose COMM_UP the program has received, and not yet their end. */
  private final Map<Association, Link> known = new HashMap<>();

  /** Finds most links without a search. Those that have ended leave when the program is told. */
  private final Map<SocketAddress, Link> byAddress = new HashMap<>();

  private int backlog = Acceptor.DEFAULT_BACKLOG;

  /** The associations that peers have opened, and whose COMM_UP is still unread. */
  private final Set<Link> unseen = new HashSet<>();

  /** The one that last had no room for a message. The channel is writable when that is. */
  private @Nullable Link refusing;

  MultiChannel(Stack stack) {
    super(SelectorProvider.provider());

    socket = new Socket(this, this::readyOps, new ReentrantLock(), new Binding(stack));
    acceptor = new Acceptor(socket, this::admit);
  }

  @Override
  public Socket socket() {
    return socket;
  }

  private int readyOps() {
    if (refusing != null && (refusing.isWritable() || !socket.links.contains(refusing))) {
      refusing = null;
    }
    return (socket.inbox.isEmpty() ? 0 : OP_READ) | (refusing == null ? OP_WRITE : 0);
  }

  private boolean admit(Link link) {
    boolean hasRoom = isOpen() && unseen.size() < backlog;
    if (hasRoom) {
      unseen.add(link);
      link.arriveAt(socket);
    }
    return hasRoom;
  }

  @Override
  public Set<Association> associations() throws IOException {
    return socket.locked(
        () -> {
          socket.binding.checkBound();
          return Collections.unmodifiableSet(new HashSet<>(known.keySet()));
        });
  }

  @Override
  public SctpMultiChannel bind(@Nullable SocketAddress local, int backlog) throws IOException {
    socket.binding.bind(local, true, acceptor);
    socket.change(() -> this.backlog = Math.max(backlog, Acceptor.DEFAULT_BACKLOG));
    return this;
  }

  @Override
  public SctpMultiChannel bindAddress(InetAddress address) throws IOException {
    socket.binding.change(address, true);
    return this;
  }

  @Override
  public SctpMultiChannel unbindAddress(InetAddress address) throws IOException {
    socket.binding.change(address, false);
    return this;
  }

  @Override
  public Set<SocketAddress> getAllLocalAddresses() throws IOException {
    socket.checkOpen();
    return socket.binding.localAddresses();
  }

  @Override
  public Set<SocketAddress> getRemoteAddresses(Association association) throws IOException {
    return socket.locked(
        () -> {
          if (association instanceof JdkAssociation && !known.containsKey(association)) {
            return Set.of();
          }
          Link link = linkOf(association);
          return link.isShutDownHere() ? Set.of() : link.remoteAddresses();
        });
  }

  @Override
  public SctpMultiChannel shutdown(Association association) throws IOException {
    return socket.locked(
        () -> {
          linkOf(association).shutDown();
          return this;
        });
  }

  @Override
  public <T> T getOption(SctpSocketOption<T> name, @Nullable Association association)
      throws IOException {
    Options.check(name, Options.ALL);
    return socket.locked(
        () ->
            socket.options.get(name, name.equals(SCTP_PRIMARY_ADDR) ? linkOf(association) : null));
  }

  @Override
  public <T> SctpMultiChannel setOption(
      SctpSocketOption<T> name, T value, @Nullable Association association) throws IOException {
    Options.check(name, Options.ALL);
    Link link = name.equals(SCTP_PRIMARY_ADDR) ? socket.locked(() -> linkOf(association)) : null;
    Options.set(socket, name, value, link);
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
    socket.checkOpen();
    socket.binding.checkBound();
    return socket.inbox.receive(into, attachment, handler, this);
  }

  @Override
  public @Nullable MessageInfo onEmpty() {
    return null;
  }

  @Override
  public void onTaken(Link link, Notification notification) {
    if (notification instanceof AssociationChangeNotification change) {
      unseen.remove(link);
      if (opens(change)) {
        Link before = known.put(change.association(), link);
        if (before != null) {
          unindex(before);
        }
        link.remoteAddresses().forEach(address -> byAddress.put(address, link));
      }
    }
  }

  /** The handler of an association's end may still ask whose it was. */
  @Override
  public void onHandled(Link link, Notification notification) {
    if (notification instanceof AssociationChangeNotification change && !opens(change)) {
      known.remove(change.association());
      unindex(link);
    }
  }

  private static boolean opens(AssociationChangeNotification change) {
    return change.event() == AssocChangeEvent.COMM_UP || change.event() == AssocChangeEvent.RESTART;
  }

  private void unindex(Link link) {
    link.remoteAddresses().forEach(address -> byAddress.remove(address, link));
  }

  @Override
  public int send(@Nullable ByteBuffer source, @Nullable MessageInfo info) throws IOException {
    if (source == null || info == null) {
      throw new IllegalArgumentException("The buffer or the MessageInfo is null");
    }
    boolean blocking = socket.begin();
    Link link;
    if (info.association() != null) {
      link = socket.locked(() -> linkOf(info.association()));
      if (info.address() != null && !link.isPeer(info.address())) {
        throw new IllegalArgumentException(info.address() + " is not an address of the peer");
      }
    } else if (info.address() != null) {
      InetSocketAddress peer = Binding.checked(info.address());
      int size = source.remaining();
      link = findOrBegin(peer, source, info);
      if (link == null) {
        return size;
      }
    } else {
      throw new IllegalArgumentException("The MessageInfo has no association and no address");
    }
    if (link.isShutDownHere()) {
      throw new SocketException("The association is shutting down");
    }
    // Without an association, the address only finds one.
    SocketAddress to = info.association() == null ? null : JdkAssociation.preferredAddress(info);
    int sent = link.send(source, info, to, blocking);
    if (sent == 0) {
      socket.change(() -> refusing = link);
    }
    return sent;
  }

  /** Returns the association with a peer, or null if it has begun one, which has the message. */
  private @Nullable Link findOrBegin(InetSocketAddress peer, ByteBuffer source, MessageInfo info)
      throws IOException {
    if (!socket.binding.isBound()) {
      socket.binding.bindIfUnbound(acceptor);
    }
    Link begun;
    socket.lock.lock();
    try {
      socket.checkOpen();
      Link indexed = byAddress.get(peer);
      if (indexed != null && !indexed.hasEnded()) {
        return indexed;
      }
      for (Link link : socket.links) {
        if (link.remoteAddresses().contains(peer) || peer.equals(link.sought())) {
          return link;
        }
      }
      begun = new Link(socket, peer, acceptor);
      // Before the handshake, so that a refusal hands the message back ahead of CANT_START.
      begun.send(source, info, null, false);
      socket.links.add(begun);
    } finally {
      socket.unlock();
    }
    begun.connect();
    return null;
  }

  @Override
  public SctpChannel branch(Association association) throws IOException {
    return socket.locked(
        () -> {
          Link link = linkOf(association);
          unindex(requireNonNull(known.remove(association)));
          // With one lock for both, the loop cannot deliver to either in the middle of the move.
          OneToOneChannel branch = new OneToOneChannel(socket, socket.lock, link);
          branch.socket().change(() -> link.join(branch.socket()));
          return branch;
        });
  }

  private Link linkOf(@Nullable Association association) {
    Link link = known.get(association);
    if (link == null) {
      throw new IllegalArgumentException("Not an association of this channel: " + association);
    }
    return link.current();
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

package io.leadline.jdk.internal;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_INIT_MAXSTREAMS;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_LINGER;
import static java.nio.channels.SelectionKey.OP_ACCEPT;

import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpServerChannel;
import com.sun.nio.sctp.SctpSocketOption;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketAddress;
import java.nio.channels.spi.SelectorProvider;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Leadline's {@link SctpServerChannel}. */
final class ServerChannel extends SctpServerChannel implements Selectable {
  private final Socket socket;
  private final ArrayDeque<OneToOneChannel> waiting = new ArrayDeque<>();

  ServerChannel(Stack stack) {
    super(SelectorProvider.provider());
    socket =
        new Socket(
            this, () -> waiting.isEmpty() ? 0 : OP_ACCEPT, new ReentrantLock(), new Binding(stack));
  }

  @Override
  public Socket socket() {
    return socket;
  }

  @Override
  public SctpServerChannel bind(@Nullable SocketAddress local, int backlog) throws IOException {
    // As on Linux, one more than the backlog may wait.
    int most = backlog < 1 ? Acceptor.DEFAULT_BACKLOG : backlog;
    socket.binding.bind(local, true, new Acceptor(socket, link -> admit(link, most)));
    return this;
  }

  private boolean admit(Link link, int backlog) {
    if (!isOpen() || waiting.size() > backlog) {
      return false;
    }
    OneToOneChannel child = new OneToOneChannel(socket, new ReentrantLock(), link);
    child.socket().change(() -> link.arriveAt(child.socket()));
    return waiting.add(child);
  }

  @Override
  public @Nullable SctpChannel accept() throws IOException {
    socket.checkOpen();
    socket.binding.checkBound();
    boolean blocking = socket.begin();
    socket.lock.lock();
    try {
      while (blocking && waiting.isEmpty()) {
        socket.await(OP_ACCEPT);
      }
      return waiting.poll();
    } finally {
      socket.unlock();
    }
  }

  @Override
  public SctpServerChannel bindAddress(InetAddress address) throws IOException {
    socket.binding.change(address, true);
    return this;
  }

  @Override
  public SctpServerChannel unbindAddress(InetAddress address) throws IOException {
    socket.binding.change(address, false);
    return this;
  }

  @Override
  public Set<SocketAddress> getAllLocalAddresses() throws IOException {
    socket.checkOpen();
    return socket.binding.localAddresses();
  }

  @Override
  public <T> T getOption(SctpSocketOption<T> name) throws IOException {
    Options.check(name, supportedOptions());
    return socket.locked(() -> socket.options.get(name, null));
  }

  @Override
  public <T> SctpServerChannel setOption(SctpSocketOption<T> name, T value) throws IOException {
    Options.check(name, supportedOptions());
    Options.set(socket, name, value, null);
    return this;
  }

  @Override
  public Set<SctpSocketOption<?>> supportedOptions() {
    return Set.of(SCTP_INIT_MAXSTREAMS);
  }

  @Override
  protected void implConfigureBlocking(boolean blocking) throws IOException {
    socket.openSignal();
  }

  @Override
  protected void implCloseSelectableChannel() throws IOException {
    List<OneToOneChannel> unaccepted = new ArrayList<>();
    socket.change(
        () -> {
          unaccepted.addAll(waiting);
          waiting.clear();
        });
    socket.close();
    for (OneToOneChannel child : unaccepted) {
      child.setOption(SO_LINGER, 0).close();
    }
  }
}

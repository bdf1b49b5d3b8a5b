package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EPOLL_CTL_ADD;
import static io.leadline.udp.internal.socket.linux.Abi.EPOLL_CTL_DEL;
import static io.leadline.udp.internal.socket.linux.Abi.EPOLL_CTL_MOD;

import com.sun.jna.Platform;
import java.util.HashMap;
import java.util.Map;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/** An epoll(7) set of sockets. Its own descriptor is readable while one of them is ready. */
final class Epoll {
  /** The kernel hands out the others first at the next call. */
  private static final int MAX_EVENTS = 256;

  // struct epoll_event, which is packed on x86-64 only
  private static final int DATA = Platform.isIntel() ? 4 : 8;
  private static final int EVENT_SIZE = DATA + Long.BYTES;

  final int fd;

  private final Map<Integer, Descriptor> sockets = new HashMap<>();
  private final NativeMemory change = new NativeMemory(EVENT_SIZE);
  private final NativeMemory ready = new NativeMemory(MAX_EVENTS * EVENT_SIZE);

  private Epoll(int fd) {
    this.fd = fd;
  }

  /** Returns null if the kernel refuses. */
  static @Nullable Epoll open(Kernel kernel) {
    int fd = kernel.createEpoll();
    if (fd < 0) {
      return null;
    }
    Epoll epoll = new Epoll(fd);
    if (epoll.readEvents() < 0) {
      epoll.close();
      return null;
    }
    return epoll;
  }

  /** Returns false if the kernel refuses, as at the user's limit of watched descriptors. */
  boolean add(Descriptor socket) {
    boolean added = control(EPOLL_CTL_ADD, socket);
    if (added) {
      sockets.put(socket.fd(), socket);
    }
    return added;
  }

  /** Follows a change of a member's {@link Descriptor#interest}. */
  void update(Descriptor socket) {
    if (sockets.containsKey(socket.fd())) {
      control(EPOLL_CTL_MOD, socket);
    }
  }

  /** Closing alone would not do, while a child process that is starting has the descriptor too. */
  void remove(Descriptor socket) {
    if (sockets.remove(socket.fd()) != null) {
      control(EPOLL_CTL_DEL, socket);
    }
  }

  /**
   * Gives {@code server} the ready sockets with their events, without waiting. A socket that it
   * opens meanwhile may get the events of one that it has closed, and then finds nothing to read.
   */
  void serve(ObjIntConsumer<Descriptor> server) {
    int count = readEvents();
    for (int at = 0; at < count * EVENT_SIZE; at += EVENT_SIZE) {
      Descriptor socket = sockets.get(ready.bytes.getInt(at + DATA));
      if (socket != null) {
        server.accept(socket, ready.bytes.getInt(at));
      }
    }
  }

  void close() {
    Libc.close(fd);
  }

  private int readEvents() {
    return Libc.epollWait(fd, ready.address, MAX_EVENTS, 0);
  }

  private boolean control(int operation, Descriptor socket) {
    change.bytes.putInt(0, socket.interest()).putInt(DATA, socket.fd());
    return Libc.epollCtl(fd, operation, socket.fd(), change.address) == 0;
  }
}

package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EBADF;
import static io.leadline.udp.internal.socket.linux.Abi.EINTR;
import static io.leadline.udp.internal.socket.linux.Abi.POLLERR;
import static io.leadline.udp.internal.socket.linux.Abi.POLLIN;
import static io.leadline.udp.internal.socket.linux.Abi.POLLOUT;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.InterfaceMtus;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/** The libc driver: batched system calls, probes past the cached path MTU, and ICMP quotes. */
public final class LinuxDriver extends SocketDriver {
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  /**
   * So many sockets are given to ppoll itself, which saves a system call when one is ready. Each
   * adds to the cost of every poll, so the rest go into an epoll set.
   */
  static final int POLLED_DIRECTLY = 4;

  // struct pollfd
  private static final int EVENTS = 4;
  private static final int REVENTS = 6;
  private static final int POLLFD_SIZE = 8;

  final BatchSender sender;
  final Kernel kernel;
  final BatchReceiver receiver;
  private final ErrorQueue errors;
  private final Wakeup wakeup;
  private final NativeMemory timespec = new NativeMemory(2 * Long.BYTES);

  private final ObjIntConsumer<Descriptor> server = this::serve;

  /** Replaced and never changed, since handlers open and close sockets while a poll walks it. */
  private Descriptor[] direct = {};

  /** Opened when it is first needed. Without it, every socket is polled directly. */
  private @Nullable Epoll epoll;

  /** One entry for each direct socket, then the wake-up's and the epoll set's. */
  private NativeMemory pollFds = new NativeMemory(8 * POLLFD_SIZE);

  LinuxDriver(Kernel kernel) throws IOException {
    super(new InterfaceMtus(new Netlink(kernel)));
    this.kernel = kernel;
    // Each call is tried on descriptor -1, where EBADF shows that the kernel has it and allows it.
    // On a real socket, a sandbox's EPERM could not be told from a firewall's.
    MessageHeaders empty = new MessageHeaders(1);
    boolean hasSendmmsg = kernel.sendMany(-1, empty, 1) == -EBADF;
    boolean hasRecvmmsg = kernel.receiveMany(-1, empty, 1) == -EBADF;
    if (!hasSendmmsg) {
      require(kernel.sendOne(-1, empty), "sendmsg");
    }
    require(kernel.receiveOne(-1, empty, 0), "recvmsg");
    await(0, 0);
    sender = new BatchSender(kernel, batch, hasSendmmsg);
    receiver = new BatchReceiver(kernel, hasRecvmmsg);
    errors = new ErrorQueue(kernel);
    wakeup = new Wakeup();
  }

  /** Loads JNA and binds libc, or throws an {@link Error}. Comes before any other use. */
  public static void link() {
    JnaFolder.choose(Libc::link);
  }

  /** Throws if the kernel refuses a system call that the driver cannot do without. */
  public static SocketDriver open() throws IOException {
    return new LinuxDriver(new Kernel());
  }

  @Override
  protected UdpSocket bind(SocketConfig config, DatagramHandler handler) throws IOException {
    LinuxSocket socket = new LinuxSocket(this, config, handler);
    socket.descriptors.forEach(this::add);
    return socket;
  }

  void add(Descriptor descriptor) {
    boolean crowded = direct.length >= POLLED_DIRECTLY;
    if (crowded && epoll == null) {
      epoll = Epoll.open(kernel);
    }
    if (!crowded || epoll == null || !epoll.add(descriptor)) {
      direct = Arrays.copyOf(direct, direct.length + 1);
      direct[direct.length - 1] = descriptor;
    }
  }

  void updateInterest(LinuxSocket socket) {
    if (epoll != null) {
      socket.descriptors.forEach(epoll::update);
    }
  }

  void forget(LinuxSocket socket) {
    direct =
        Arrays.stream(direct).filter(each -> each.socket() != socket).toArray(Descriptor[]::new);
    if (epoll != null) {
      socket.descriptors.forEach(epoll::remove);
    }
  }

  @Override
  protected void awaitAndServe(long timeoutNanos) throws IOException {
    Descriptor[] polled = direct;
    Epoll others = epoll;
    long wait = timeoutNanos;
    int count = polled.length + (others == null ? 1 : 2);
    if (pollFds.bytes.capacity() < count * POLLFD_SIZE) {
      pollFds = new NativeMemory(2 * count * POLLFD_SIZE);
    }
    for (int i = 0; i < polled.length; i++) {
      Coalescing coalescing = polled[i].socket().coalescing;
      long pause = coalescing == null ? 0 : coalescing.pauseLeft(System.nanoTime());
      wait = pause > 0 ? Math.min(wait, pause) : wait;
      watch(i, polled[i].fd(), polled[i].interest() & ~(pause > 0 ? POLLIN : 0));
    }
    watch(polled.length, wakeup.fd, POLLIN);
    if (others != null) {
      watch(polled.length + 1, others.fd, POLLIN);
    }
    await(count, wait);

    if (readyEvents(polled.length) != 0) {
      wakeup.consume();
    }
    for (int i = 0; i < polled.length; i++) {
      serve(polled[i], readyEvents(i));
    }
    if (others != null && readyEvents(polled.length + 1) != 0) {
      others.serve(server);
    }
  }

  @Override
  public void wakeup() {
    wakeup.signal();
  }

  @Override
  protected void release() {
    wakeup.close();
    if (epoll != null) {
      epoll.close();
    }
  }

  private void serve(Descriptor descriptor, int events) {
    LinuxSocket socket = descriptor.socket();
    try {
      if ((events & POLLOUT) != 0) {
        socket.resumeSending();
      }
      // Datagrams come first, so that a Port Unreachable does not overtake the last ones that the
      // peer sent before it closed its port.
      if ((events & (POLLIN | POLLERR)) != 0) {
        receiver.receive(socket, descriptor.fd());
      }
      if ((events & POLLERR) != 0) {
        errors.drain(socket, descriptor.fd());
      }
    } catch (Throwable e) {
      onSocketFault(e);
    }
  }

  private void await(int count, long nanos) throws IOException {
    timespec.bytes.putLong(0, nanos / NANOS_PER_SECOND);
    timespec.bytes.putLong(Long.BYTES, nanos % NANOS_PER_SECOND);
    long timeout = nanos == Long.MAX_VALUE ? 0 : timespec.address;
    int result = Libc.orErrno(Libc.ppoll(pollFds.address, count, timeout, 0));
    // A signal only ends the wait early, and the caller works out the next one afresh.
    if (result != -EINTR) {
      Kernel.check(result, "ppoll");
    }
  }

  private void watch(int index, int fd, int events) {
    int at = index * POLLFD_SIZE;
    pollFds.bytes.putInt(at, fd);
    pollFds.bytes.putShort(at + EVENTS, (short) events);
    pollFds.bytes.putShort(at + REVENTS, (short) 0);
  }

  private int readyEvents(int index) {
    return pollFds.bytes.getShort(index * POLLFD_SIZE + REVENTS);
  }

  private static void require(int result, String call) throws IOException {
    if (result != -EBADF) {
      Kernel.check(result, call);
    }
  }
}

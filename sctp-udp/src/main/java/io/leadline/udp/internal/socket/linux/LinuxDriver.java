package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EINTR;
import static io.leadline.udp.internal.socket.linux.Abi.POLLERR;
import static io.leadline.udp.internal.socket.linux.Abi.POLLIN;
import static io.leadline.udp.internal.socket.linux.Abi.POLLOUT;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketDriver;
import io.leadline.udp.internal.socket.UdpSocket;
import io.leadline.udp.internal.socket.common.InterfaceMtus;
import io.leadline.udp.internal.socket.common.SendBatch;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The libc driver: batched system calls, probes past the cached path MTU, and ICMP quotes. */
public final class LinuxDriver implements SocketDriver {
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  // struct pollfd
  private static final int EVENTS = 4;
  private static final int REVENTS = 6;
  private static final int POLLFD_SIZE = 8;

  final SendBatch batch = new SendBatch();
  final InterfaceMtus mtus;
  final Transmitter transmitter;
  private final Kernel kernel;
  private final Receiver receiver;
  private final ErrorQueue errors;
  private final Wakeup wakeup;
  private final Block timespec = new Block(2 * Long.BYTES);
  private final List<LinuxSocket> sockets = new ArrayList<>();

  /** A copy to walk, since handlers open and close sockets meanwhile. */
  private LinuxSocket[] snapshot = {};

  /** One entry for each socket, then the wake-up's. */
  private Block pollFds = new Block(8 * POLLFD_SIZE);

  private boolean closed;

  LinuxDriver(Kernel kernel) throws IOException {
    this.kernel = kernel;
    mtus = new InterfaceMtus(new Netlink(kernel));
    transmitter = new Transmitter(kernel, batch);
    receiver = new Receiver(kernel);
    errors = new ErrorQueue(kernel);
    wakeup = new Wakeup();
  }

  /** Loads JNA and binds libc, or throws an {@link Error}. Comes before any other use. */
  public static void link() {
    Libc.link();
  }

  public static SocketDriver open() throws IOException {
    return new LinuxDriver(new Kernel());
  }

  @Override
  public UdpSocket open(SocketConfig config, DatagramHandler handler) throws IOException {
    checkOpen();
    LinuxSocket socket = new LinuxSocket(this, Descriptor.open(kernel, config), handler);
    sockets.add(socket);
    snapshot = sockets.toArray(LinuxSocket[]::new);
    return socket;
  }

  @Override
  public void poll(long timeoutNanos) throws IOException {
    checkOpen();
    batch.flush();
    LinuxSocket[] polled = snapshot;
    if (pollFds.bytes.capacity() <= polled.length * POLLFD_SIZE) {
      pollFds = new Block(2 * polled.length * POLLFD_SIZE);
    }
    boolean wait = timeoutNanos > 0;
    for (int i = 0; i < polled.length; i++) {
      watch(i, polled[i].descriptor.fd, polled[i].isWritable() ? POLLIN : POLLIN | POLLOUT);
      wait &= !polled[i].hasFailures();
    }
    watch(polled.length, wakeup.fd, POLLIN);
    await(polled.length + 1, wait ? timeoutNanos : 0);
    if (readyEvents(polled.length) != 0) {
      wakeup.consume();
    }
    for (int i = 0; i < polled.length; i++) {
      serve(polled[i], readyEvents(i));
    }
  }

  @Override
  public void wakeup() {
    wakeup.signal();
  }

  @Override
  public void close() {
    if (closed) {
      return;
    }
    closed = true;
    for (LinuxSocket socket : snapshot) {
      socket.close();
    }
    wakeup.close();
  }

  void remove(LinuxSocket socket) {
    sockets.remove(socket);
    snapshot = sockets.toArray(LinuxSocket[]::new);
  }

  private void serve(LinuxSocket socket, int events) {
    socket.reportFailures();
    if ((events & POLLOUT) != 0) {
      socket.resumeSending();
    }
    // Datagrams first, so that a peer's last words are not overtaken by the news that its port
    // closed.
    if ((events & (POLLIN | POLLERR)) != 0) {
      receiver.receive(socket);
    }
    if ((events & POLLERR) != 0) {
      errors.drain(socket);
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

  private void checkOpen() throws IOException {
    if (closed) {
      throw new IOException("The socket driver is closed");
    }
  }
}

package io.leadline.udp.internal.socket.linux;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;

/** Opens the raw descriptors of SCTP directly in IP (raw(7)). */
final class RawSockets {

  private RawSockets() {}

  /** Returns a descriptor, or a negated error number. */
  static int open(int family) throws SocketException {
    int fd =
        Libc.orErrno(
            Libc.socket(family, Abi.SOCK_RAW | Abi.NONBLOCK | Abi.CLOEXEC, Abi.IPPROTO_SCTP));
    if (fd == -Abi.EPERM) {
      throw new SocketException("a raw socket needs the capability CAP_NET_RAW");
    }
    return fd;
  }

  /**
   * Opens a descriptor that keeps no packet, and so is never full. Recent kernels pass over a raw
   * socket whose buffer is full, and if there is no other they answer Protocol Unreachable. That
   * would turn a moment's overload into the end of the association.
   */
  static int openSentinel(int family, InetSocketAddress address) throws IOException {
    int fd = Kernel.check(open(family), "socket");
    try {
      Kernel.check(new BpfProgram().dropAll().attach(fd, Abi.SO_ATTACH_FILTER), "SO_ATTACH_FILTER");
      LinuxSocket.bind(fd, address);
      return fd;
    } catch (IOException | RuntimeException e) {
      Libc.close(fd);
      throw e;
    }
  }
}

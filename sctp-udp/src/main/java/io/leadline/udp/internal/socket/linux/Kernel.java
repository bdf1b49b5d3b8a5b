package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.CLOEXEC;
import static io.leadline.udp.internal.socket.linux.Abi.NONBLOCK;
import static io.leadline.udp.internal.socket.linux.Abi.SOCK_DGRAM;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_SOCKET;
import static io.leadline.udp.internal.socket.linux.Abi.SO_MEMINFO;

import java.lang.ref.Reference;
import java.net.SocketException;

/**
 * The system calls that some kernels refuse, which tests override to imitate such a kernel. Each
 * returns its result or a negated error number. No descriptor blocks, so none is interrupted.
 */
class Kernel {
  private final NativeMemory option = new NativeMemory(3 * Integer.BYTES);

  /** Returns {@code result}, or throws if it is an error. */
  static int check(int result, String what) throws SocketException {
    if (result < 0) {
      throw new SocketException(what + ": " + Libc.strerror(-result));
    }
    return result;
  }

  int socket(int family) {
    return Libc.orErrno(Libc.socket(family, SOCK_DGRAM | NONBLOCK | CLOEXEC, 0));
  }

  int createEpoll() {
    return Libc.orErrno(Libc.epollCreate1(CLOEXEC));
  }

  int setOption(int fd, int level, int name, int value) {
    option.bytes.putInt(0, value);
    try {
      return Libc.orErrno(Libc.setsockopt(fd, level, name, option.address, Integer.BYTES));
    } finally {
      Reference.reachabilityFence(option);
    }
  }

  /** Sets an option to nothing, which removes a sticky IPv6 header (RFC 3542 8.2). */
  int removeOption(int fd, int level, int name) {
    return Libc.orErrno(Libc.setsockopt(fd, level, name, option.address, 0));
  }

  /** For an option whose values are not negative. */
  int getOption(int fd, int level, int name) {
    option.bytes.putInt(Integer.BYTES, Integer.BYTES);
    int result =
        Libc.orErrno(
            Libc.getsockopt(fd, level, name, option.address, option.address + Integer.BYTES));
    return result < 0 ? result : option.bytes.getInt(0);
  }

  /** How full the receive buffer is, from 0 to 1; or 0 if the kernel does not tell. */
  float receiveBufferFill(int fd) {
    // The first two values are SK_MEMINFO_RMEM_ALLOC and SK_MEMINFO_RCVBUF.
    int length = 2 * Integer.BYTES;
    option.bytes.putInt(length, length);
    int result =
        Libc.getsockopt(fd, SOL_SOCKET, SO_MEMINFO, option.address, option.address + length);
    return result < 0
        ? 0
        : Math.min(1, (float) option.bytes.getInt(0) / option.bytes.getInt(Integer.BYTES));
  }

  /** Sends the first {@code count} messages, and returns how many went. */
  int sendMany(int fd, MessageHeaders messages, int count) {
    return Libc.orErrno(Libc.sendmmsg(fd, messages.memory.address, count, 0));
  }

  /** Sends the first message, and returns 1. */
  int sendOne(int fd, MessageHeaders messages) {
    int result = Libc.orErrno(Libc.sendmsg(fd, messages.memory.address, 0));
    return result < 0 ? result : 1;
  }

  /** Fills up to {@code count} messages, and returns how many. */
  int receiveMany(int fd, MessageHeaders messages, int count) {
    return Libc.orErrno(Libc.recvmmsg(fd, messages.memory.address, count, 0, 0));
  }

  /** Fills the first message, and returns 1. */
  int receiveOne(int fd, MessageHeaders messages, int flags) {
    int result = Libc.orErrno(Libc.recvmsg(fd, messages.memory.address, flags));
    if (result < 0) {
      return result;
    }
    messages.setReceivedLength(0, result);
    return 1;
  }
}

package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.CLOEXEC;
import static io.leadline.udp.internal.socket.linux.Abi.NONBLOCK;
import static io.leadline.udp.internal.socket.linux.Abi.SOCK_DGRAM;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_SOCKET;
import static io.leadline.udp.internal.socket.linux.Abi.SO_ERROR;

import java.net.SocketException;

/**
 * The system calls that some kernels refuse, which tests override to play such a kernel. Each
 * returns its result or a negated error number. No descriptor blocks, so none is interrupted.
 */
class Kernel {
  private final Block option = new Block(2 * Integer.BYTES);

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

  int setOption(int fd, int level, int name, int value) {
    option.bytes.putInt(0, value);
    return Libc.orErrno(Libc.setsockopt(fd, level, name, option.address, Integer.BYTES));
  }

  /** Sets an option to nothing, which removes a sticky IPv6 header (RFC 3542 8.2). */
  int removeOption(int fd, int level, int name) {
    return Libc.orErrno(Libc.setsockopt(fd, level, name, option.address, 0));
  }

  /** Reading SO_ERROR clears it (socket(7)). */
  void clearPendingError(int fd) {
    option.bytes.putInt(Integer.BYTES, Integer.BYTES);
    Libc.getsockopt(fd, SOL_SOCKET, SO_ERROR, option.address, option.address + Integer.BYTES);
  }

  /** Sends the first {@code count} messages, and returns how many went. */
  int sendMany(int fd, Messages messages, int count) {
    return Libc.orErrno(Libc.sendmmsg(fd, messages.address(), count, 0));
  }

  /** Sends the first message, and returns 1. */
  int sendOne(int fd, Messages messages) {
    int result = Libc.orErrno(Libc.sendmsg(fd, messages.address(), 0));
    return result < 0 ? result : 1;
  }

  /** Fills up to {@code count} messages, and returns how many. */
  int receiveMany(int fd, Messages messages, int count) {
    return Libc.orErrno(Libc.recvmmsg(fd, messages.address(), count, 0, 0));
  }

  /** Fills the first message, and returns 1. */
  int receiveOne(int fd, Messages messages, int flags) {
    int result = Libc.orErrno(Libc.recvmsg(fd, messages.address(), flags));
    if (result < 0) {
      return result;
    }
    messages.setReceivedLength(0, result);
    return 1;
  }
}

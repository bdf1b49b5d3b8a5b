package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EAFNOSUPPORT;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.ENOPROTOOPT;
import static io.leadline.udp.internal.socket.linux.Abi.ENOSYS;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_UDP;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_SEGMENT;

import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.function.IntUnaryOperator;

/** The real kernel, made to refuse what an older, smaller or busier one would. */
final class FakeKernel extends Kernel {
  final Set<Integer> missingFamilies = new HashSet<>();
  final Set<Integer> missingUdpOptions = new HashSet<>();
  boolean hasMmsg = true;
  boolean hasEpoll = true;

  /** The error for every GSO message, or 0. */
  int gsoError;

  /** The largest UDP payload that the interface takes, and the error for a larger GSO segment. */
  int maxPayload = Integer.MAX_VALUE;

  int largeSegmentError = EMSGSIZE;

  /** Given a message's number of datagrams, returns the error for it, or 0. */
  IntUnaryOperator admission = datagrams -> 0;

  @Override
  int socket(int family) {
    return missingFamilies.contains(family) ? -EAFNOSUPPORT : super.socket(family);
  }

  @Override
  int createEpoll() {
    return hasEpoll ? super.createEpoll() : -ENOSYS;
  }

  @Override
  int setOption(int fd, int level, int name, int value) {
    return level == SOL_UDP && missingUdpOptions.contains(name)
        ? -ENOPROTOOPT
        : super.setOption(fd, level, name, value);
  }

  @Override
  int sendMany(int fd, MessageHeaders messages, int count) {
    if (!hasMmsg) {
      return -ENOSYS;
    }
    for (int i = 0; i < count && fd >= 0; i++) {
      int error = errorFor(messages, i);
      if (error != 0) {
        return i == 0 ? -error : super.sendMany(fd, messages, i);
      }
    }
    return super.sendMany(fd, messages, count);
  }

  @Override
  int receiveMany(int fd, MessageHeaders messages, int count) {
    return hasMmsg ? super.receiveMany(fd, messages, count) : -ENOSYS;
  }

  private int errorFor(MessageHeaders messages, int message) {
    ByteBuffer bytes = messages.memory.bytes;
    // mmsghdr[message].msg_iov->iov_len
    int length =
        bytes.getInt((int) (bytes.getLong(64 * message + 16) - messages.memory.address) + 8);
    int control = messages.findControl(message, SOL_UDP, UDP_SEGMENT);
    if (control == MessageHeaders.NONE) {
      return length > maxPayload ? EMSGSIZE : admission.applyAsInt(1);
    }
    int segment = Short.toUnsignedInt(bytes.getShort(control));
    if (segment > maxPayload) {
      return largeSegmentError;
    }
    return gsoError != 0 ? gsoError : admission.applyAsInt((length + segment - 1) / segment);
  }
}

package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.ECONNREFUSED;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.IP_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_ERRQUEUE;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IP;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;

import io.leadline.udp.internal.socket.Route;
import java.nio.ByteBuffer;

/** Reads ICMP errors from a socket's error queue (IP_RECVERR in ip(7)). */
final class ErrorQueue {
  /** Anyone can send ICMP, so a flood of it must leave time for the data. */
  static final int MAX_PER_POLL = 32;

  /** An ICMPv6 error fits the minimum MTU (RFC 4443 2.4), and ICMPv4 quotes less. */
  private static final int MAX_QUOTE = 1280;

  // struct sock_extended_err
  private static final int ERRNO = 0;
  private static final int ORIGIN = 4;
  private static final int INFO = 8;
  private static final int ORIGIN_ICMP = 2;
  private static final int ORIGIN_ICMP6 = 3;

  private final Kernel kernel;
  private final Messages message = new Messages(1);
  private final ByteBuffer quote = ByteBuffer.allocateDirect(MAX_QUOTE);
  private final Route route = new Route();

  ErrorQueue(Kernel kernel) {
    this.kernel = kernel;
    message.setPayload(0, Block.addressOf(quote), MAX_QUOTE);
  }

  void drain(LinuxSocket socket) {
    int fd = socket.descriptor.fd;
    for (int i = 0; i < MAX_PER_POLL && !socket.isClosed(); i++) {
      message.prepareToReceive(0);
      if (kernel.receiveOne(fd, message, MSG_ERRQUEUE) < 0) {
        if (i == 0) {
          // An error that found no room in the queue is still pending, and would end every wait.
          kernel.clearPendingError(fd);
        }
        return;
      }
      deliver(socket);
    }
  }

  private void deliver(LinuxSocket socket) {
    int error = message.findControl(0, SOL_IPV6, IPV6_RECVERR);
    if (error == Messages.NONE) {
      error = message.findControl(0, SOL_IP, IP_RECVERR);
    }
    if (error == Messages.NONE) {
      return;
    }
    ByteBuffer fields = message.block.bytes;
    int origin = fields.get(error + ORIGIN);
    // An error of local origin quotes nothing, and the send that caused it has reported it.
    if (origin != ORIGIN_ICMP && origin != ORIGIN_ICMP6) {
      return;
    }
    message.readRemote(0, route);
    PacketInfo.read(message, 0, route);
    quote.limit(message.receivedLength(0)).position(0);
    int errno = fields.getInt(error + ERRNO);
    if (errno == EMSGSIZE) {
      // ICMPv6 gives the MTU 32 unsigned bits (RFC 4443 3.2).
      int mtu = fields.getInt(error + INFO);
      socket.handler().onPacketTooBig(route, mtu < 0 ? Integer.MAX_VALUE : mtu, quote);
    } else if (errno == ECONNREFUSED) {
      socket.handler().onPortUnreachable(route, quote);
    }
  }
}

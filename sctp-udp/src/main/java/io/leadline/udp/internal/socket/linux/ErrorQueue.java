package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.ECONNREFUSED;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.IP_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_ERRQUEUE;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IP;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.SendError;
import io.leadline.udp.internal.socket.SendError.Kind;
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
  private static final int TYPE_AND_CODE = 5;
  private static final int INFO = 8;
  private static final int ORIGIN_ICMP = 2;
  private static final int ORIGIN_ICMP6 = 3;

  // A type and a code, in the order of their bytes in the structure (RFC 792; RFC 4443 3.4).
  private static final int PROTOCOL_UNREACHABLE = 3 << 8 | 2;
  private static final int UNRECOGNIZED_NEXT_HEADER = 4 << 8 | 1;

  private final Kernel kernel;
  private final MessageHeaders message = new MessageHeaders(1);
  private final ByteBuffer quote = ByteBuffer.allocateDirect(MAX_QUOTE);
  private final Route route = new Route();

  ErrorQueue(Kernel kernel) {
    this.kernel = kernel;
    message.setPayload(0, NativeMemory.addressOf(quote), MAX_QUOTE);
  }

  void drain(LinuxSocket socket, int fd) {
    for (int i = 0; i < MAX_PER_POLL && !socket.isClosed(); i++) {
      message.prepareToReceive(0);
      if (kernel.receiveOne(fd, message, MSG_ERRQUEUE) < 0) {
        if (i == 0) {
          // An error that found no room in the queue is still pending, and would end every wait.
          kernel.getOption(fd, Abi.SOL_SOCKET, Abi.SO_ERROR); // Reading clears it (socket(7)).
        }
        return;
      }
      deliver(socket);
    }
  }

  private void deliver(LinuxSocket socket) {
    int error = message.findControl(0, SOL_IPV6, IPV6_RECVERR);
    if (error == MessageHeaders.NONE) {
      error = message.findControl(0, SOL_IP, IP_RECVERR);
    }
    if (error == MessageHeaders.NONE) {
      return;
    }
    ByteBuffer fields = message.memory.bytes;
    int origin = fields.get(error + ORIGIN);
    // An error of local origin quotes nothing, and the send that caused it has reported it.
    if (origin != ORIGIN_ICMP && origin != ORIGIN_ICMP6) {
      return;
    }
    message.readRemote(0, route);
    PacketInfo.read(message, 0, route);
    quote.limit(message.receivedLength(0)).position(0);
    RawPorts ports = socket.rawPorts;
    // The filter does not apply here, so a raw socket gets the errors of other programs too.
    if (ports != null && (quote.remaining() < Character.BYTES || !ports.holds(quote.getChar(0)))) {
      return;
    }
    int errno = fields.getInt(error + ERRNO);
    if (errno == EMSGSIZE) {
      // ICMPv6 gives the MTU 32 unsigned bits (RFC 4443 3.2).
      int mtu = fields.getInt(error + INFO);
      socket.handler.onError(
          new SendError(Kind.PACKET_TOO_BIG, mtu < 0 ? Integer.MAX_VALUE : mtu, ""), quote, route);
    } else if (ports != null) {
      int kind = message.memory.network.getChar(error + TYPE_AND_CODE);
      if (kind == (origin == ORIGIN_ICMP ? PROTOCOL_UNREACHABLE : UNRECOGNIZED_NEXT_HEADER)) {
        socket.handler.onError(new SendError(Kind.PROTOCOL_UNREACHABLE, 0, ""), quote, route);
      }
    } else if (errno == ECONNREFUSED) {
      socket.handler.onError(new SendError(Kind.PORT_UNREACHABLE, 0, ""), quote, route);
    }
  }
}

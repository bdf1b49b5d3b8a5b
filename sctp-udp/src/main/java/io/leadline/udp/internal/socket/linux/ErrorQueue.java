package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.ECONNREFUSED;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.MSG_ERRQUEUE;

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

  // A type and a code (RFC 792; RFC 4443 3.4).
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
    IcmpError error = IcmpError.read(message, quote.limit(message.receivedLength(0)).position(0));
    if (error == null) {
      return;
    }
    message.readRemote(0, route);
    PacketInfo.read(message, 0, route);
    RawPorts ports = socket.rawPorts;
    // The filter does not apply here, so a raw socket gets the errors of other programs too.
    if (ports != null && (quote.remaining() < Character.BYTES || !ports.holds(quote.getChar(0)))) {
      return;
    }
    if (error.errno() == EMSGSIZE) {
      socket.handler.onError(new SendError(Kind.PACKET_TOO_BIG, error.mtu(), ""), quote, route);
    } else if (ports != null) {
      int kind = error.type() << 8 | error.code();
      if (kind == (route.isIpv4() ? PROTOCOL_UNREACHABLE : UNRECOGNIZED_NEXT_HEADER)) {
        socket.handler.onError(new SendError(Kind.PROTOCOL_UNREACHABLE, 0, ""), quote, route);
      }
    } else if (error.errno() == ECONNREFUSED) {
      socket.handler.onError(new SendError(Kind.PORT_UNREACHABLE, 0, ""), quote, route);
    }
  }
}

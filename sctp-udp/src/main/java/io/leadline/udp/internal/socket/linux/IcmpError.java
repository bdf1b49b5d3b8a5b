package io.leadline.udp.internal.socket.linux;

import io.leadline.sctp.internal.datagram.Route;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** An ICMP error. The quote begins after the UDP header, or with the ICMP or SCTP header. */
public record IcmpError(InetAddress from, int errno, int type, int code, int mtu, ByteBuffer quote)
    implements HopSocket.Arrival {
  // struct sock_extended_err, which the sender's address follows
  private static final int ORIGIN = 4;
  private static final int TYPE = 5;
  private static final int CODE = 6;
  private static final int INFO = 8;
  private static final int OFFENDER = 16;
  private static final int ORIGIN_ICMP = 2;

  /** Null for an error of local origin, which the send that caused it has reported. */
  static @Nullable IcmpError read(MessageHeaders message, ByteBuffer quote) {
    int at = message.findControl(0, Abi.SOL_IPV6, Abi.IPV6_RECVERR);
    at = at == MessageHeaders.NONE ? message.findControl(0, Abi.SOL_IP, Abi.IP_RECVERR) : at;
    ByteBuffer fields = message.memory.bytes;
    if (at == MessageHeaders.NONE || fields.get(at + ORIGIN) < ORIGIN_ICMP) {
      return null;
    }
    Route sender = new Route();
    Sockaddr.read(message.memory, at + OFFENDER, sender);
    int mtu = fields.getInt(at + INFO); // ICMPv6 gives it 32 unsigned bits (RFC 4443 3.2).
    return new IcmpError(
        sender.remote().getAddress(),
        fields.getInt(at),
        fields.get(at + TYPE) & 0xFF,
        fields.get(at + CODE) & 0xFF,
        mtu < 0 ? Integer.MAX_VALUE : mtu,
        quote);
  }
}

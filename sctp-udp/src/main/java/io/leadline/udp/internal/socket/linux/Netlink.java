package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.AF_INET;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;
import static io.leadline.udp.internal.socket.linux.Abi.AF_NETLINK;

import io.leadline.udp.internal.socket.InterfaceMtus;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.nio.ByteBuffer;

/**
 * Asks the kernel which interface a route leaves by (rtnetlink(7)), then for that interface's MTU
 * (netdevice(7)). IP_MTU will not do: it gives the cached path MTU, which a forged ICMP can lower.
 */
final class Netlink implements InterfaceMtus.RoutingTable {
  // struct nlmsghdr, then struct rtmsg, then attributes
  private static final int TYPE = 4;
  private static final int FLAGS = 6;
  private static final int FAMILY = 16;
  private static final int DESTINATION_BITS = 17;
  private static final int SOURCE_BITS = 18;
  private static final int ATTRIBUTES = 28;
  private static final int ATTRIBUTE_HEADER = 4;

  private static final short RTM_NEWROUTE = 24;
  private static final short RTM_GETROUTE = 26;
  private static final short NLM_F_REQUEST = 1;
  private static final short RTA_DST = 1;
  private static final short RTA_SRC = 2;
  private static final short RTA_OIF = 4;

  private static final int SIOCGIFNAME = 0x8910;
  private static final int SIOCGIFMTU = 0x8921;

  /** Where struct ifreq has the index or the MTU. */
  private static final int IFREQ_VALUE = 16;

  private final Kernel kernel;
  private final NativeMemory memory = new NativeMemory(1024);
  private final ByteBuffer bytes = memory.bytes;

  Netlink(Kernel kernel) {
    this.kernel = kernel;
  }

  @Override
  public int interfaceMtu(InetAddress source, InetAddress destination, int scope) {
    // Protocol 0 is NETLINK_ROUTE.
    int fd = kernel.socket(AF_NETLINK);
    if (fd < 0) {
      return InterfaceMtus.UNKNOWN;
    }
    try {
      // The kernel answers before the write returns, so the read need not wait.
      if (Libc.write(fd, memory.address, writeRequest(source, destination, scope)) < 0) {
        return InterfaceMtus.UNKNOWN;
      }
      int index = outgoingInterface((int) Libc.read(fd, memory.address, bytes.capacity()));
      bytes.putInt(IFREQ_VALUE, index);
      boolean found =
          index != 0
              && Libc.ioctl(fd, SIOCGIFNAME, memory.address) == 0
              && Libc.ioctl(fd, SIOCGIFMTU, memory.address) == 0;
      return found ? bytes.getInt(IFREQ_VALUE) : InterfaceMtus.UNKNOWN;
    } finally {
      Libc.close(fd);
    }
  }

  /** Returns the request's length. */
  private int writeRequest(InetAddress source, InetAddress destination, int scope) {
    bytes.clear().put(new byte[ATTRIBUTES]);
    bytes.putShort(TYPE, RTM_GETROUTE).putShort(FLAGS, NLM_F_REQUEST);
    boolean ipv4 = destination instanceof Inet4Address;
    bytes.put(FAMILY, (byte) (ipv4 ? AF_INET : AF_INET6));
    putAddress(RTA_DST, DESTINATION_BITS, destination.getAddress());
    if (!source.isAnyLocalAddress() && ipv4 == source instanceof Inet4Address) {
      putAddress(RTA_SRC, SOURCE_BITS, source.getAddress());
    }
    if (scope != 0) {
      bytes.putShort((short) (ATTRIBUTE_HEADER + Integer.BYTES)).putShort(RTA_OIF).putInt(scope);
    }
    bytes.putInt(0, bytes.position());
    return bytes.position();
  }

  private void putAddress(short type, int bitsField, byte[] address) {
    bytes.put(bitsField, (byte) (address.length * Byte.SIZE));
    bytes.putShort((short) (ATTRIBUTE_HEADER + address.length)).putShort(type).put(address);
  }

  /** Returns the interface index in a reply of {@code length} bytes, or 0. */
  private int outgoingInterface(int length) {
    if (length < ATTRIBUTES || bytes.getShort(TYPE) != RTM_NEWROUTE) {
      return 0;
    }
    int at = ATTRIBUTES;
    while (at + ATTRIBUTE_HEADER + Integer.BYTES <= length) {
      if (bytes.getShort(at + Short.BYTES) == RTA_OIF) {
        return bytes.getInt(at + ATTRIBUTE_HEADER);
      }
      at += (Math.max(bytes.getShort(at), ATTRIBUTE_HEADER) + 3) & ~3;
    }
    return 0;
  }
}

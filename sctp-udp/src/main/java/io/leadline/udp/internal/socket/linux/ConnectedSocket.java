package io.leadline.udp.internal.socket.linux;

import io.leadline.sctp.internal.datagram.Route;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;

/** A descriptor for probes to one peer, which its owner waits on without a driver. */
public abstract class ConnectedSocket implements AutoCloseable {
  private static final int IP_TTL = 2;
  private static final int IPV6_UNICAST_HOPS = 16;
  private static final int EINPROGRESS = 115;
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  // A struct pollfd, then a struct timespec.
  private static final int EVENTS = 4;
  private static final int TIMESPEC = 8;

  final Kernel kernel = new Kernel();
  final int fd;
  final boolean ipv6;

  /** For the structures of one call. */
  final NativeMemory scratch = new NativeMemory(256);

  final NativeMemory payload = new NativeMemory(1 << 16);

  private int localPort;

  ConnectedSocket(int fd, InetAddress peer) {
    this.fd = fd;
    this.ipv6 = peer instanceof Inet6Address;
  }

  /** Returns a descriptor, or a negated error number. */
  static int open(InetAddress peer, int type, int protocol) {
    int family = peer instanceof Inet6Address ? Abi.AF_INET6 : Abi.AF_INET;
    return Libc.orErrno(Libc.socket(family, type | Abi.NONBLOCK | Abi.CLOEXEC, protocol));
  }

  /** A wildcard of either family stands for any address. */
  final void bind(InetSocketAddress local) throws IOException {
    InetAddress any = InetAddress.getByAddress(new byte[ipv6 ? 16 : 4]);
    InetAddress address = local.getAddress().isAnyLocalAddress() ? any : local.getAddress();
    localPort = LinuxSocket.bind(fd, new InetSocketAddress(address, local.getPort())).getPort();
  }

  public final int localPort() {
    return localPort;
  }

  final void connect(InetSocketAddress peer) throws SocketException {
    int length = Sockaddr.write(scratch, 0, Route.to(peer));
    int result = Libc.orErrno(Libc.connect(fd, scratch.address, length));
    if (result < 0 && result != -EINPROGRESS) {
      throw new SocketException(Libc.strerror(-result));
    }
  }

  /** Sets the option of this socket's IP version. Returns 0, or a negated error number. */
  final int setIpOption(int overIpv4, int overIpv6, int value) {
    return kernel.setOption(
        fd, ipv6 ? Abi.SOL_IPV6 : Abi.SOL_IP, ipv6 ? overIpv6 : overIpv4, value);
  }

  /** Zero stands for the system's default. */
  final void setHopLimit(int hops) throws SocketException {
    Kernel.check(setIpOption(IP_TTL, IPV6_UNICAST_HOPS, hops == 0 ? -1 : hops), "IP_TTL");
  }

  /** Returns how many bytes went, or a negated error number. */
  final int write(byte[] bytes) {
    payload.bytes.put(0, bytes);
    return Libc.orErrno(Libc.write(fd, payload.address, bytes.length));
  }

  /** Returns whether one of the events, or an error, came in time. */
  final boolean await(int events, long nanos) {
    scratch.bytes.putInt(0, fd).putInt(EVENTS, events);
    scratch.bytes.putLong(TIMESPEC, nanos / NANOS_PER_SECOND);
    scratch.bytes.putLong(TIMESPEC + Long.BYTES, nanos % NANOS_PER_SECOND);
    return Libc.ppoll(scratch.address, 1, scratch.address + TIMESPEC, 0) > 0;
  }

  @Override
  public final void close() {
    Libc.close(fd);
  }
}

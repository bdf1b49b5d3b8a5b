package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.AF_INET;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;
import static io.leadline.udp.internal.socket.linux.Abi.EAFNOSUPPORT;
import static io.leadline.udp.internal.socket.linux.Abi.EPERM;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_DONTFRAG;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_HOPOPTS;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_MTU;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_MTU_DISCOVER;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_RECVHOPOPTS;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_RECVPKTINFO;
import static io.leadline.udp.internal.socket.linux.Abi.IPV6_V6ONLY;
import static io.leadline.udp.internal.socket.linux.Abi.IP_MTU_DISCOVER;
import static io.leadline.udp.internal.socket.linux.Abi.IP_PKTINFO;
import static io.leadline.udp.internal.socket.linux.Abi.IP_RECVERR;
import static io.leadline.udp.internal.socket.linux.Abi.PMTUDISC_DONT;
import static io.leadline.udp.internal.socket.linux.Abi.PMTUDISC_PROBE;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IP;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_SOCKET;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_UDP;
import static io.leadline.udp.internal.socket.linux.Abi.SO_RCVBUF;
import static io.leadline.udp.internal.socket.linux.Abi.SO_RCVBUFFORCE;
import static io.leadline.udp.internal.socket.linux.Abi.SO_SNDBUF;
import static io.leadline.udp.internal.socket.linux.Abi.SO_SNDBUFFORCE;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_GRO;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_SEGMENT;

import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;

/** A bound UDP descriptor and its socket options. */
final class Descriptor {
  private static final int MIN_IPV6_MTU = 1280; // RFC 8200 5

  final int fd;
  private final Kernel kernel;
  private final boolean ipv6;
  private final InetSocketAddress localAddress;
  private final boolean gro;
  private boolean gso;

  private Descriptor(Kernel kernel, int fd, boolean ipv6, SocketConfig config) throws IOException {
    this.kernel = kernel;
    this.fd = fd;
    this.ipv6 = ipv6;
    // A dual-stack socket obeys the IPv4 options for its IPv4 peers, so it needs both sets.
    require(SOL_IP, IP_MTU_DISCOVER, PMTUDISC_PROBE, "IP_MTU_DISCOVER");
    require(SOL_IP, IP_RECVERR, 1, "IP_RECVERR");
    require(SOL_IP, IP_PKTINFO, 1, "IP_PKTINFO");
    if (ipv6) {
      require(SOL_IPV6, IPV6_V6ONLY, 0, "IPV6_V6ONLY");
      require(SOL_IPV6, IPV6_MTU_DISCOVER, PMTUDISC_PROBE, "IPV6_MTU_DISCOVER");
      require(SOL_IPV6, IPV6_DONTFRAG, 1, "IPV6_DONTFRAG");
      require(SOL_IPV6, IPV6_RECVERR, 1, "IPV6_RECVERR");
      require(SOL_IPV6, IPV6_RECVPKTINFO, 1, "IPV6_RECVPKTINFO");
    }
    if (config.hopByHop()) {
      enableHopByHop();
    }
    // With CAP_NET_ADMIN the FORCE forms pass rmem_max and wmem_max (socket(7)).
    if (!set(SOL_SOCKET, SO_RCVBUFFORCE, config.bufferBytes())) {
      require(SOL_SOCKET, SO_RCVBUF, config.bufferBytes(), "SO_RCVBUF");
    }
    if (!set(SOL_SOCKET, SO_SNDBUFFORCE, config.bufferBytes())) {
      require(SOL_SOCKET, SO_SNDBUF, config.bufferBytes(), "SO_SNDBUF");
    }
    // A kernel without GSO ignores the control message and sends one huge datagram, so ask first.
    gso = config.offload() && set(SOL_UDP, UDP_SEGMENT, 0);
    gro = config.offload() && set(SOL_UDP, UDP_GRO, 1);
    InetAddress address = config.address();
    if (address == null) {
      address = InetAddress.getByAddress(new byte[ipv6 ? 16 : 4]);
    }
    if (config.sharing() == SocketConfig.Sharing.LATER) {
      require(SOL_SOCKET, Abi.SO_REUSEPORT, 1, "SO_REUSEPORT");
    }
    localAddress = bind(fd, new InetSocketAddress(address, config.port()));
    if (config.sharing() == SocketConfig.Sharing.FIRST) {
      require(SOL_SOCKET, Abi.SO_REUSEPORT, 1, "SO_REUSEPORT");
    }
  }

  static Descriptor open(Kernel kernel, SocketConfig config) throws IOException {
    boolean ipv6 = !(config.address() instanceof Inet4Address);
    int fd = kernel.socket(ipv6 ? AF_INET6 : AF_INET);
    if (ipv6 && fd == -EAFNOSUPPORT) {
      if (config.address() != null) {
        throw new BindException("IPv6 is not available");
      }
      ipv6 = false;
      fd = kernel.socket(AF_INET);
    }
    Kernel.check(fd, "socket");
    try {
      return new Descriptor(kernel, fd, ipv6, config);
    } catch (IOException | RuntimeException e) {
      Libc.close(fd);
      throw e;
    }
  }

  InetSocketAddress localAddress() {
    return localAddress;
  }

  boolean hasGso() {
    return gso;
  }

  boolean hasGro() {
    return gro;
  }

  void giveUpGso() {
    gso = false;
  }

  /**
   * Lets datagrams be fragmented. The kernel does so only above its cached path MTU or else the
   * interface's. IPv6 then cuts to {@code mtu}; IPv4 has no such option, but routers may cut again.
   */
  void allowFragments(int mtu) {
    setFragmentation(PMTUDISC_DONT, 0, Math.max(mtu, MIN_IPV6_MTU));
  }

  void forbidFragments() {
    setFragmentation(PMTUDISC_PROBE, 1, 0);
  }

  void close() {
    Libc.close(fd);
  }

  private void enableHopByHop() throws SocketException {
    if (!ipv6) {
      throw new SocketException("the Hop-by-Hop option needs IPv6");
    }
    // This changes nothing, but takes the same privilege as sending the header with a packet.
    int result = kernel.removeOption(fd, SOL_IPV6, IPV6_HOPOPTS);
    if (result == -EPERM) {
      throw new SocketException("the Hop-by-Hop option needs CAP_NET_RAW");
    }
    Kernel.check(result, "IPV6_HOPOPTS");
    require(SOL_IPV6, IPV6_RECVHOPOPTS, 1, "IPV6_RECVHOPOPTS");
  }

  private void setFragmentation(int discovery, int dontFragment, int mtu) {
    set(SOL_IP, IP_MTU_DISCOVER, discovery);
    if (ipv6) {
      set(SOL_IPV6, IPV6_MTU_DISCOVER, discovery);
      set(SOL_IPV6, IPV6_DONTFRAG, dontFragment);
      set(SOL_IPV6, IPV6_MTU, mtu);
    }
  }

  private boolean set(int level, int name, int value) {
    return kernel.setOption(fd, level, name, value) == 0;
  }

  private void require(int level, int name, int value, String label) throws SocketException {
    Kernel.check(kernel.setOption(fd, level, name, value), label);
  }

  private static InetSocketAddress bind(int fd, InetSocketAddress address) throws IOException {
    Block name = new Block(Sockaddr.MAX_SIZE + Integer.BYTES);
    Route route = Route.to(address);
    int result = Libc.orErrno(Libc.bind(fd, name.address, Sockaddr.write(name, 0, route)));
    if (result < 0) {
      throw new BindException(Libc.strerror(-result));
    }
    name.bytes.putInt(Sockaddr.MAX_SIZE, Sockaddr.MAX_SIZE);
    result = Libc.orErrno(Libc.getsockname(fd, name.address, name.address + Sockaddr.MAX_SIZE));
    Kernel.check(result, "getsockname");
    Sockaddr.read(name, 0, route);
    return route.remote();
  }
}

package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.AF_INET;
import static io.leadline.udp.internal.socket.linux.Abi.AF_INET6;
import static io.leadline.udp.internal.socket.linux.Abi.EACCES;
import static io.leadline.udp.internal.socket.linux.Abi.EAFNOSUPPORT;
import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.ENOBUFS;
import static io.leadline.udp.internal.socket.linux.Abi.EPERM;
import static io.leadline.udp.internal.socket.linux.Abi.EPROTONOSUPPORT;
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
import static io.leadline.udp.internal.socket.linux.Abi.SO_REUSEADDR;
import static io.leadline.udp.internal.socket.linux.Abi.SO_SNDBUF;
import static io.leadline.udp.internal.socket.linux.Abi.SO_SNDBUFFORCE;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_GRO;
import static io.leadline.udp.internal.socket.linux.Abi.UDP_SEGMENT;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketConfig.Sharing;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/**
 * One socket of a {@link LinuxDriver}, over UDP or raw: its bound descriptors and their options.
 */
final class LinuxSocket extends UdpSocket {
  private static final int MIN_IPV6_MTU = 1280; // RFC 8200 5
  private static final int NONE = -1;

  /** Null over UDP. */
  final @Nullable RawPorts rawPorts;

  // The descriptor that takes each family's options, or NONE. A dual-stack UDP socket is both.
  int ipv4Fd = NONE;
  private int ipv6Fd = NONE;
  List<Descriptor> descriptors = List.of();

  /** The descriptor whose full buffer holds up the backlog. The other may be writable all along. */
  int fullFd = NONE;

  /** Null over UDP, or without offloads. */
  final @Nullable Coalescing coalescing;

  /** Every descriptor to close. */
  private final List<Integer> opened = new CopyOnWriteArrayList<>();

  private final LinuxDriver driver;

  private final Kernel kernel;
  private boolean ipv6;
  private volatile InetSocketAddress localAddress;
  private boolean gro;

  /** Cleared for good if the kernel turns out to fail GSO messages. */
  boolean gso;

  /** Whether the last poll left datagrams unread. */
  boolean backlogged;

  /** How full the receive buffer has lately been, from 0 to 1. */
  float fill;

  private boolean ipv4Unfragmented;
  private boolean ipv6Unfragmented;

  LinuxSocket(LinuxDriver driver, SocketConfig config, DatagramHandler handler) throws IOException {
    super(driver, config, handler);
    this.driver = driver;
    kernel = driver.kernel;
    rawPorts = config.rawPorts();
    coalescing = rawPorts != null && config.offload() ? new Coalescing(System.nanoTime()) : null;
    try {
      openDescriptors(config.address());
      localAddress = configureAndBind();
    } catch (Throwable e) {
      release();
      throw e;
    }
  }

  private void openDescriptors(@Nullable InetAddress address) throws IOException {

    if (!(address instanceof Inet4Address)) {
      int fd = socket(AF_INET6);
      ipv6 = fd != -EAFNOSUPPORT && fd != -EPROTONOSUPPORT && fd != -EPERM && fd != -EACCES;
      if (ipv6) {
        ipv6Fd = keep(fd);
      } else if (address != null) {
        throw new BindException("IPv6 is not available");
      }
    }
    if (ipv6 && !isRaw()) { // A raw socket is never dual-stack.
      ipv4Fd = ipv6Fd;
    } else if (!ipv6 || address == null || address.isAnyLocalAddress()) {
      ipv4Fd = keep(socket(AF_INET));
    }
    descriptors = opened.stream().map(fd -> new Descriptor(this, fd)).toList();
  }

  private int socket(int family) throws SocketException {
    return isRaw() ? RawSockets.open(family) : kernel.socket(family);
  }

  private int keep(int fd) throws SocketException {
    opened.add(Kernel.check(fd, "socket"));
    return fd;
  }

  private InetSocketAddress configureAndBind() throws IOException {
    if (!driver.sender.hasSendmmsg) {
      missing.add("sendmmsg");
    }
    if (!driver.receiver.hasRecvmmsg) {
      missing.add("recvmmsg");
    }
    if (!ipv6 && config.address() == null) {
      missing.add("AF_INET6");
    }
    forbidFragments();
    int index = rawPorts == null ? 0 : rawPorts.join();
    // Each raw socket would get a copy of every ICMP error, so only the first asks for them.
    int errors = index == 0 ? 1 : 0;
    // A dual-stack socket obeys the IPv4 options for its IPv4 peers, so it needs both sets.
    if (ipv4Fd != NONE) {
      setOptional(SOL_IP, IP_RECVERR, errors, "IP_RECVERR");
      setOptional(SOL_IP, IP_PKTINFO, 1, "IP_PKTINFO");
    }
    if (ipv6) {
      if (rawPorts == null) {
        setOptional(SOL_IPV6, IPV6_V6ONLY, 0, "IPV6_V6ONLY");
      }
      setOptional(SOL_IPV6, IPV6_RECVERR, errors, "IPV6_RECVERR");
      setOptional(SOL_IPV6, IPV6_RECVPKTINFO, 1, "IPV6_RECVPKTINFO");
    }
    if (config.hopByHop()) {
      enableHopByHop();
    }
    // With CAP_NET_ADMIN the FORCE forms pass rmem_max and wmem_max (socket(7)).
    if (!set(SOL_SOCKET, SO_RCVBUFFORCE, config.bufferBytes())) {
      setOptional(SOL_SOCKET, SO_RCVBUF, config.bufferBytes(), "SO_RCVBUF");
    }
    if (!set(SOL_SOCKET, SO_SNDBUFFORCE, config.bufferBytes())) {
      setOptional(SOL_SOCKET, SO_SNDBUF, config.bufferBytes(), "SO_SNDBUF");
    }
    // A kernel without GSO ignores the control message and sends one huge datagram, so ask first.
    gso = config.offload() && rawPorts == null && set(SOL_UDP, UDP_SEGMENT, 0);
    gro = config.offload() && rawPorts == null && set(SOL_UDP, UDP_GRO, 1);
    InetAddress address = config.address();
    if (address == null) {
      address = InetAddress.getByAddress(new byte[ipv6 ? 16 : 4]);
    }
    return rawPorts == null ? bindUdp(address) : bindRaw(address, rawPorts, index);
  }

  /** Takes over the descriptor of a wildcard socket, which is bound before the old one closes. */
  @Override
  protected void widen(List<UdpSocket> beside) throws IOException {
    int port = localAddress.getPort();
    LinuxSocket wide;
    try {
      allowOverlap(true);
      beside.forEach(other -> other.allowOverlap(true));
      wide = new LinuxSocket(driver, config.sharing(Sharing.REPLACING, null, port), handler);
    } finally {
      allowOverlap(false);
      beside.forEach(other -> other.allowOverlap(false));
    }
    release();
    ipv4Fd = wide.ipv4Fd;
    ipv6Fd = wide.ipv6Fd;
    fullFd = ipv4Fd;
    ipv6 = wide.ipv6;
    opened.addAll(wide.opened);
    descriptors = List.of(new Descriptor(this, ipv4Fd));
    localAddress = wide.localAddress;
    allowOverlap(false);
    forbidFragments();
    descriptors.forEach(driver::add);
  }

  /** Locked against closing. It cannot use the driver's kernel, whose memory is its loop's. */
  @Override
  public synchronized void allowOverlap(boolean allowed) {
    opened.forEach(fd -> new Kernel().setOption(fd, SOL_SOCKET, SO_REUSEADDR, allowed ? 1 : 0));
  }

  private InetSocketAddress bindUdp(InetAddress address) throws IOException {
    if (config.sharing() == Sharing.LATER) {
      require(SOL_SOCKET, Abi.SO_REUSEPORT, 1, "several loops need SO_REUSEPORT");
    } else if (config.sharing() == Sharing.REPLACING) {
      require(SOL_SOCKET, SO_REUSEADDR, 1, "SO_REUSEADDR");
    }
    InetSocketAddress bound = bind(ipv4Fd, new InetSocketAddress(address, config.port()));
    if (config.sharing() == Sharing.FIRST) {
      require(SOL_SOCKET, Abi.SO_REUSEPORT, 1, "several loops need SO_REUSEPORT");
    }
    return bound;
  }

  private InetSocketAddress bindRaw(InetAddress address, RawPorts ports, int index)
      throws IOException {
    for (Descriptor descriptor : descriptors) {
      boolean ipv4 = descriptor.fd() == ipv4Fd;
      InetAddress ofFamily = ipv4 && ipv6 ? InetAddress.getByAddress(new byte[4]) : address;
      InetSocketAddress local = new InetSocketAddress(ofFamily, 0);
      ports.filter(descriptor.fd(), ipv4, index);
      bind(descriptor.fd(), local);
      if (index == 0) {
        opened.add(RawSockets.openSentinel(ipv4 ? AF_INET : AF_INET6, local));
      }
    }
    return new InetSocketAddress(address, 0);
  }

  /** The descriptor that sends to a route. If its family has none, the other refuses it. */
  int fdTo(Route route) {
    return (route.isIpv4() && ipv4Fd != NONE) || !ipv6 ? ipv4Fd : ipv6Fd;
  }

  @Override
  public InetSocketAddress localAddress() {
    return localAddress;
  }

  @Override
  protected String implementation() {
    return "linux" + (isRaw() ? "+ip" : "") + (gso ? "+gso" : "") + (gro ? "+gro" : "");
  }

  @Override
  public boolean choosesSource() {
    return localAddress.getAddress().isAnyLocalAddress();
  }

  @Override
  public void steerByRemainder(int offset, int sockets) {
    // A raw socket's filter does this.
    if (!isRaw()
        && new BpfProgram()
                .steerByRemainder(offset, sockets)
                .attach(ipv4Fd, Abi.SO_ATTACH_REUSEPORT_CBPF)
            < 0) {
      missing.add("SO_ATTACH_REUSEPORT_CBPF");
    }
  }

  void onRefused(int index, int errno) {
    try {
      switch (errno) {
        case EMSGSIZE -> refused(index, null);
        // With IP_RECVERR an overflow of the interface's queue is reported. It is ordinary loss.
        case ENOBUFS -> counters.sendDrops++;
        default -> refused(index, Libc.strerror(errno));
      }
    } catch (Throwable e) {
      lost(e);
    }
  }

  /**
   * Lets datagrams be fragmented. The kernel does so only above its cached path MTU or else the
   * interface's. IPv6 then cuts to {@code mtu}; IPv4 has no such option, but routers may cut again.
   */
  void allowFragments(int mtu) {
    set(SOL_IP, IP_MTU_DISCOVER, PMTUDISC_DONT);
    if (ipv6) {
      set(SOL_IPV6, IPV6_MTU_DISCOVER, PMTUDISC_DONT);
      set(SOL_IPV6, IPV6_DONTFRAG, 0);
      set(SOL_IPV6, IPV6_MTU, Math.max(mtu, MIN_IPV6_MTU));
    }
  }

  void forbidFragments() {
    ipv4Unfragmented =
        ipv4Fd != NONE && setAndVerify(SOL_IP, IP_MTU_DISCOVER, PMTUDISC_PROBE, "IP_MTU_DISCOVER");
    if (ipv6) {
      // Either option forbids fragments. Only the first lets a probe pass the cached path MTU.
      boolean probes =
          setAndVerify(SOL_IPV6, IPV6_MTU_DISCOVER, PMTUDISC_PROBE, "IPV6_MTU_DISCOVER");
      ipv6Unfragmented = setAndVerify(SOL_IPV6, IPV6_DONTFRAG, 1, "IPV6_DONTFRAG") || probes;
      set(SOL_IPV6, IPV6_MTU, 0);
    }
  }

  @Override
  public boolean forbidsFragmentation(Route route) {
    return (route.isIpv4() || !ipv6) ? ipv4Unfragmented : ipv6Unfragmented;
  }

  @Override
  protected int transmit() {
    return driver.sender.transmit(this);
  }

  @Override
  protected void updateInterest() {
    driver.updateInterest(this);
  }

  @Override
  protected synchronized void release() {
    driver.forget(this);
    for (int fd : opened) {
      if (rawPorts != null) {
        rawPorts.forget(fd);
      }
      Libc.close(fd);
    }
    opened.clear();
  }

  private void enableHopByHop() throws SocketException {
    if (!ipv6) {
      throw new SocketException("the Hop-by-Hop option needs IPv6");
    }
    // This changes nothing, but takes the same privilege as sending the header with a packet.
    int result = kernel.removeOption(ipv6Fd, SOL_IPV6, IPV6_HOPOPTS);
    if (result == -EPERM) {
      throw new SocketException("the Hop-by-Hop option needs CAP_NET_RAW");
    }
    Kernel.check(result, "IPV6_HOPOPTS");
    require(SOL_IPV6, IPV6_RECVHOPOPTS, 1, "IPV6_RECVHOPOPTS");
  }

  /** Sets an option that the socket can do without. */
  private void setOptional(int level, int name, int value, String label) {
    if (!set(level, name, value)) {
      missing.add(label);
    }
  }

  /**
   * Like {@link #setOptional}, but reads the value back, since a sandbox may accept it and do
   * nothing.
   */
  private boolean setAndVerify(int level, int name, int value, String label) {
    int fd = level == SOL_IPV6 ? ipv6Fd : ipv4Fd;
    boolean holds = set(level, name, value) && kernel.getOption(fd, level, name) == value;
    if (!holds) {
      missing.add(label);
    }
    return holds;
  }

  private boolean set(int level, int name, int value) {
    return trySet(level, name, value) == 0;
  }

  /** Sets an option wherever its level applies, and returns 0 or a negated error number. */
  private int trySet(int level, int name, int value) {
    if (level == SOL_IP || level == SOL_IPV6) {
      return kernel.setOption(level == SOL_IP ? ipv4Fd : ipv6Fd, level, name, value);
    }
    int result = 0;
    for (Descriptor descriptor : descriptors) {
      result = Math.min(result, kernel.setOption(descriptor.fd(), level, name, value));
    }
    return result;
  }

  private void require(int level, int name, int value, String label) throws SocketException {
    Kernel.check(trySet(level, name, value), label);
  }

  static InetSocketAddress bind(int fd, InetSocketAddress address) throws IOException {
    NativeMemory name = new NativeMemory(Sockaddr.MAX_SIZE + Integer.BYTES);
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

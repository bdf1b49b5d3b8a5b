package io.leadline.udp.internal.socket.linux;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Sends unfragmented UDP or ICMP to one peer, with any hop limit and past the kernel's cached path
 * MTU, and tells who answered (draft-ietf-pmtud-method-03, section 9.4).
 */
public final class HopSocket extends ConnectedSocket {
  private static final int IPPROTO_ICMP = 1;
  private static final int IPPROTO_ICMPV6 = 58;
  private static final int IP_RECVFRAGSIZE = 25;
  private static final int IPV6_RECVFRAGSIZE = 77;

  /** A send may fail with the error that an earlier probe drew, which clears that error. */
  private static final int SEND_TRIES = 3;

  /** What has arrived. Its bytes last until the next call. */
  public sealed interface Arrival permits Packet, IcmpError {}

  /** A packet, with the size of its largest fragment, or 0 if it came whole. */
  public record Packet(ByteBuffer bytes, int fragment) implements Arrival {}

  private final MessageHeaders message = new MessageHeaders(1);
  private final boolean raw;

  private HopSocket(int fd, InetAddress peer, boolean raw) {
    super(fd, peer);
    this.raw = raw;
    message.setPayload(0, payload.address, payload.bytes.capacity());
  }

  public static HopSocket udp(InetAddress local, InetSocketAddress peer) throws IOException {
    int fd = Kernel.check(open(peer.getAddress(), Abi.SOCK_DGRAM, 0), "socket");
    return new HopSocket(fd, peer.getAddress(), false).aim(local, peer);
  }

  /** A ping socket where the system allows one, or else a raw one. */
  public static HopSocket echo(InetAddress local, InetAddress peer) throws IOException {
    int protocol = peer instanceof Inet6Address ? IPPROTO_ICMPV6 : IPPROTO_ICMP;
    int ping = open(peer, Abi.SOCK_DGRAM, protocol);
    int fd = ping >= 0 ? ping : open(peer, Abi.SOCK_RAW, protocol);
    if (fd == -Abi.EPERM || fd == -Abi.EACCES) {
      throw new SocketException(
          "ICMP echo needs a group within the sysctl net.ipv4.ping_group_range, or the capability"
              + " CAP_NET_RAW; probing by TCP needs neither");
    }
    return new HopSocket(Kernel.check(fd, "socket"), peer, ping < 0)
        .aim(local, new InetSocketAddress(peer, 0));
  }

  /** Reads every ICMP message of IPv4 with its headers. Null without the privilege. */
  public static @Nullable HopSocket tap(InetAddress peer) {
    int fd = peer instanceof Inet6Address ? -1 : open(peer, Abi.SOCK_RAW, IPPROTO_ICMP);
    return fd < 0 ? null : new HopSocket(fd, peer, true);
  }

  private HopSocket aim(InetAddress local, InetSocketAddress peer) throws IOException {
    try {
      Kernel.check(
          setIpOption(Abi.IP_MTU_DISCOVER, Abi.IPV6_MTU_DISCOVER, Abi.PMTUDISC_PROBE),
          "IP_MTU_DISCOVER");
      Kernel.check(setIpOption(Abi.IP_RECVERR, Abi.IPV6_RECVERR, 1), "IP_RECVERR");
      setIpOption(IP_RECVFRAGSIZE, IPV6_RECVFRAGSIZE, 1); // Before Linux 4.10 fragments go unseen.
      bind(new InetSocketAddress(local, 0));
      connect(peer);
      return this;
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Whether a {@link Packet} begins with its IP header. */
  public boolean includesHeader() {
    return raw && !ipv6;
  }

  /** Zero {@code hops} stands for the system's default. A full queue loses the packet. */
  public void send(byte[] packet, int hops) throws SocketException {
    setHopLimit(hops);
    int result = -1;
    for (int i = 0; i < SEND_TRIES && result < 0; i++) {
      result = write(packet);
    }
    if (result < 0 && result != -Abi.ENOBUFS && result != -Abi.EAGAIN) {
      throw new SocketException(Libc.strerror(-result));
    }
  }

  /** May return null before the time is up. */
  public @Nullable Arrival receive(long nanos) {
    if (!await(Abi.POLLIN, nanos)) {
      return null;
    }
    if (read(Abi.MSG_ERRQUEUE)) {
      return IcmpError.read(message, received());
    } else if (read(0)) {
      int level = ipv6 ? Abi.SOL_IPV6 : Abi.SOL_IP;
      int size = message.findControl(0, level, ipv6 ? IPV6_RECVFRAGSIZE : IP_RECVFRAGSIZE);
      return new Packet(
          received(), size == MessageHeaders.NONE ? 0 : message.memory.bytes.getInt(size));
    }
    return null;
  }

  private boolean read(int flags) {
    message.prepareToReceive(0);
    return kernel.receiveOne(fd, message, flags) > 0;
  }

  private ByteBuffer received() {
    return payload.network.slice(0, message.receivedLength(0));
  }
}

package io.leadline.udp.internal.socket.linux;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.ByteBuffer;

/** A TCP connection that sends single segments, and tells what became of them (tcp(7)). */
public final class SegmentSocket extends ConnectedSocket {
  private static final int SOL_TCP = 6;
  private static final int TCP_NODELAY = 1;
  private static final int TCP_DEFER_ACCEPT = 9;
  private static final int TCP_INFO = 11;
  private static final int SO_LINGER = 13;
  private static final int IP_MINTTL = 21;
  private static final int IPV6_AUTOFLOWLABEL = 70;
  private static final int PMTUDISC_DO = 2;
  private static final int PMTUDISC_INTERFACE = 4;
  private static final int SIOCOUTQ = 0x5411;

  /** Half of the least initial hop limit that hosts use, so that it serves both ways. */
  private static final int NEAR_HOPS = 32;

  // struct tcp_info
  private static final int STATE = 0;
  private static final int OPTIONS = 5;
  private static final int SND_MSS = 16;
  private static final int PMTU = 60;
  private static final int TOTAL_RETRANS = 100;
  private static final int DATA_SEGS_OUT = 156;
  private static final int SND_WND = 228;
  private static final int INFO_SIZE = 232;
  private static final int ESTABLISHED = 1;
  private static final int OPT_TIMESTAMPS = 1;

  /**
   * The connection as the kernel sees it.
   *
   * @param headers the bytes of IP and TCP in front of a segment's data
   * @param mss the most data that the kernel puts in a segment
   * @param pmtu the kernel's idea of the path MTU
   * @param segments how many with data have left, without retransmissions
   * @param window the peer's, or 0 before Linux 5.4
   */
  public record State(
      boolean open, int unacknowledged, int headers, int mss, int pmtu, int segments, int window) {}

  private SegmentSocket(int fd, InetSocketAddress peer) {
    super(fd, peer.getAddress());
  }

  /**
   * Starts to connect. Closing resets the connection, so that its port can be used again at once.
   *
   * @param near whether the peer is within 31 hops. Over IPv4 only then can the kernel be made to
   *     ignore Packet Too Big, after which it would send nothing larger, true or not.
   */
  public static SegmentSocket connect(InetSocketAddress local, InetSocketAddress peer, boolean near)
      throws IOException {
    int fd = Kernel.check(open(peer.getAddress(), Abi.SOCK_STREAM, 0), "socket");
    SegmentSocket socket = new SegmentSocket(fd, peer);
    try {
      socket.configure(near);
      socket.bind(local);
      socket.connect(peer);
      return socket;
    } catch (IOException | RuntimeException e) {
      socket.close();
      throw e;
    }
  }

  private void configure(boolean near) throws SocketException {
    // Over IPv4, TCP sets Don't Fragment under PMTUDISC_DO, but not under PMTUDISC_PROBE.
    int mode = ipv6 ? PMTUDISC_INTERFACE : PMTUDISC_DO;
    Kernel.check(setIpOption(Abi.IP_MTU_DISCOVER, Abi.IPV6_MTU_DISCOVER, mode), "IP_MTU_DISCOVER");
    if (ipv6) {
      // A label for each connection would spread them over parallel paths.
      kernel.setOption(fd, Abi.SOL_IPV6, IPV6_AUTOFLOWLABEL, 0);
    } else if (near) {
      // The kernel holds the header that an ICMP error quotes to this least hop limit too.
      setHopLimit(NEAR_HOPS);
      kernel.setOption(fd, Abi.SOL_IP, IP_MINTTL, NEAR_HOPS + 1);
    }
    kernel.setOption(fd, Abi.SOL_SOCKET, Abi.SO_REUSEADDR, 1);
    kernel.setOption(fd, SOL_TCP, TCP_NODELAY, 1);
    // The handshake's last ACK waits for the first segment, which the peer's kernel therefore
    // acknowledges before a server can close.
    kernel.setOption(fd, SOL_TCP, TCP_DEFER_ACCEPT, 1);
    scratch.bytes.putInt(0, 1).putInt(Integer.BYTES, 0);
    Libc.setsockopt(fd, Abi.SOL_SOCKET, SO_LINGER, scratch.address, 2 * Integer.BYTES);
  }

  /** Returns whether the handshake has ended in time, and throws if it has failed. */
  public boolean awaitConnected(long nanos) throws SocketException {
    if (!await(Abi.POLLOUT, nanos)) {
      return false;
    }
    int error = kernel.getOption(fd, Abi.SOL_SOCKET, Abi.SO_ERROR);
    if (error == Abi.ECONNREFUSED) {
      throw new SocketException("the connection was refused; probing by TCP needs an open port");
    } else if (error != 0) {
      throw new SocketException(Libc.strerror(Math.abs(error)));
    }
    return true;
  }

  /** Returns false if the connection has ended. */
  public boolean send(byte[] data) {
    return write(data) == data.length;
  }

  public State state() throws SocketException {
    ByteBuffer info = scratch.bytes;
    // This comes first, so that the rest is no older than the acknowledgement.
    Kernel.check(Libc.orErrno(Libc.ioctl(fd, SIOCOUTQ, scratch.address)), "SIOCOUTQ");
    int unacknowledged = info.getInt(0);
    info.put(0, new byte[INFO_SIZE]).putInt(INFO_SIZE, INFO_SIZE);
    int result =
        Libc.getsockopt(fd, SOL_TCP, TCP_INFO, scratch.address, scratch.address + INFO_SIZE);
    Kernel.check(Libc.orErrno(result), "TCP_INFO");
    if (info.getInt(INFO_SIZE) <= DATA_SEGS_OUT) {
      throw new SocketException("probing by TCP needs the TCP_INFO of Linux 4.6 or later");
    }
    return new State(
        info.get(STATE) == ESTABLISHED,
        unacknowledged,
        (ipv6 ? 60 : 40) + ((info.get(OPTIONS) & OPT_TIMESTAMPS) == 0 ? 0 : 12),
        info.getInt(SND_MSS),
        info.getInt(PMTU),
        info.getInt(DATA_SEGS_OUT) - info.getInt(TOTAL_RETRANS),
        info.getInt(SND_WND));
  }
}

package io.leadline.sctp.internal.datagram;

import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;

/**
 * A peer's address and UDP port, with the local address that it talks to. Mutable, so that
 * receiving allocates nothing. Addresses are 128 bits, with IPv4 in its mapped form; a local
 * address of zero leaves the choice to the kernel.
 */
public final class Route {
  private static final long IPV4_MAPPED = 0xFFFFL << 32;

  public long remoteHigh;
  public long remoteLow;
  public int remotePort;

  /** The interface index of a link-local IPv6 peer, otherwise 0. */
  public int scope;

  public long localHigh;
  public long localLow;

  /** Whether a datagram is better lost than sent from another local address. */
  public boolean pinned;

  /** Returns a route to {@code remote} from any local address. */
  public static Route to(InetSocketAddress remote) {
    Route route = new Route();
    route.setRemote(remote);
    return route;
  }

  /** Returns the low half of the mapped form of an IPv4 address. The high half is zero. */
  public static long mapped(int ipv4) {
    return IPV4_MAPPED | Integer.toUnsignedLong(ipv4);
  }

  public void setRemote(InetSocketAddress remote) {
    InetAddress address = remote.getAddress();
    ByteBuffer bytes = ByteBuffer.wrap(address.getAddress());
    if (address instanceof Inet6Address ipv6) {
      remoteHigh = bytes.getLong();
      remoteLow = bytes.getLong();
      scope = ipv6.isLinkLocalAddress() ? ipv6.getScopeId() : 0;
    } else {
      remoteHigh = 0;
      remoteLow = mapped(bytes.getInt());
      scope = 0;
    }
    remotePort = remote.getPort();
  }

  /** Makes datagrams leave from this address, and no other. */
  public void pin(InetAddress local) {
    Route self = to(new InetSocketAddress(local, 0));
    localHigh = self.remoteHigh;
    localLow = self.remoteLow;
    pinned = true;
  }

  public void set(Route other) {
    remoteHigh = other.remoteHigh;
    remoteLow = other.remoteLow;
    remotePort = other.remotePort;
    scope = other.scope;
    localHigh = other.localHigh;
    localLow = other.localLow;
    pinned = other.pinned;
  }

  public Route copy() {
    Route copy = new Route();
    copy.set(this);
    return copy;
  }

  public boolean isIpv4() {
    return remoteHigh == 0 && (remoteLow >>> 32) == 0xFFFF;
  }

  public boolean hasLocal() {
    return (localHigh | localLow) != 0;
  }

  /** The bytes of IP and UDP header in front of each payload. */
  public int headerBytes() {
    return (isIpv4() ? 20 : 40) + 8;
  }

  /** A key for the remote host: its IPv4 address or, since it may have them all, its IPv6 /64. */
  public long host() {
    return remoteHigh != 0 ? remoteHigh : remoteLow;
  }

  public boolean sameHost(Route other) {
    return remoteLow == other.remoteLow && remoteHigh == other.remoteHigh && scope == other.scope;
  }

  public boolean sameRemote(Route other) {
    return remotePort == other.remotePort && sameHost(other);
  }

  public boolean sameLocal(Route other) {
    return localLow == other.localLow && localHigh == other.localHigh;
  }

  public InetSocketAddress remote() {
    return new InetSocketAddress(address(remoteHigh, remoteLow, scope), remotePort);
  }

  public InetAddress local() {
    return address(localHigh, localLow, 0);
  }

  /** The local address and port, when the route is one of {@code port}. */
  public InetSocketAddress localOn(DatagramPort port) {
    InetSocketAddress bound = port.localAddress();
    return hasLocal() ? new InetSocketAddress(local(), bound.getPort()) : bound;
  }

  @Override
  public String toString() {
    return remote().toString();
  }

  private static InetAddress address(long high, long low, int scope) {
    byte[] bytes = ByteBuffer.allocate(16).putLong(high).putLong(low).array();
    try {
      return scope == 0
          ? InetAddress.getByAddress(bytes)
          : Inet6Address.getByAddress(null, bytes, scope);
    } catch (UnknownHostException e) {
      throw new AssertionError("16 bytes are always an address", e);
    }
  }
}

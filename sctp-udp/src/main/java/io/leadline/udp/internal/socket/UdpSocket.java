package io.leadline.udp.internal.socket;

import io.leadline.pmtud.Encapsulation;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/**
 * A bound UDP socket that sends in batches. To send, write one datagram into the buffer from {@link
 * #begin} and call {@link #commit}; after the last one call {@link #flush}.
 *
 * <p>Sending never throws and never calls the handler. What goes wrong is counted and, where it
 * concerns one destination, reported by the next {@link SocketDriver#poll}, which then does not
 * wait.
 */
public interface UdpSocket extends AutoCloseable {
  /** The largest UDP payload that IPv4 can carry. */
  int MAX_DATAGRAM = 65_507;

  InetSocketAddress localAddress();

  /** Names the implementation and the offloads in use now: {@code linux+gso+gro}, {@code nio}. */
  String description();

  /** Whether datagrams leave unfragmented, without which a probe proves nothing. */
  boolean forbidsFragmentation();

  /** The same for one route: a dual-stack socket may manage it for one family only. */
  default boolean forbidsFragmentation(Route route) {
    return forbidsFragmentation();
  }

  /** Whether a route's local address decides the source, and not the binding or the kernel. */
  default boolean choosesSource() {
    return false;
  }

  /**
   * Asks the kernel to give each datagram for a shared port to the socket, in the order of binding,
   * that the remainder of its 32 bits at {@code offset} names. Where those bits are zero, or the
   * kernel cannot do this, it chooses by address.
   */
  default void steerByRemainder(int offset, int sockets) {}

  /** The MTU of the interface that reaches {@code route}, not the kernel's cached path MTU. */
  int interfaceMtu(Route route);

  /** The headers and the interface below the datagrams of a route. */
  default Encapsulation encapsulation(Route route) {
    return (route.isIpv4() ? Encapsulation.udpOverIpv4() : Encapsulation.udpOverIpv6())
        .withInterfaceMtu(interfaceMtu(route))
        .withFragmentationForbidden(forbidsFragmentation(route));
  }

  /**
   * False from when the kernel's send buffer fills until {@link DatagramHandler#onWritable}.
   * Meanwhile committed datagrams wait in a bounded backlog, and past that are dropped and counted.
   */
  boolean isWritable();

  /**
   * Returns a big-endian buffer with room for {@link #MAX_DATAGRAM} bytes at its position. Without
   * a {@link #commit} nothing is sent.
   */
  ByteBuffer begin();

  /**
   * Queues the {@code length} bytes that start at the position {@link #begin} returned, wherever
   * the position and limit are now. It may send earlier datagrams to make room.
   */
  void commit(Route route, int length);

  /**
   * Like {@link #commit}, but the datagram leaves in IP fragments of at most {@code mtu} bytes
   * where the system allows that, and otherwise without the Don't Fragment bit.
   */
  void commitFragmented(Route route, int length, int mtu);

  /**
   * Like {@link #commit}, with the four data bytes of a Minimum Path MTU option (RFC 9268). Only
   * for an IPv6 route, on a socket opened with {@link SocketConfig#hopByHop}.
   */
  void commitWithHopByHop(Route route, int length, int option);

  /** Hands every queued datagram to the kernel. */
  void flush();

  /** The live counters. Any thread may read them. */
  SocketCounters counters();

  /** Flushes and closes. The handler gets no further call, even from a batch in progress. */
  @Override
  void close();
}

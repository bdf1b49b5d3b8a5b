package io.leadline.sctp.internal.datagram;

import io.leadline.pmtud.Encapsulation;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;

/**
 * The sending side of a UDP port, real or simulated. A {@link RoutePath} makes a {@link
 * DatagramPath} of it for one peer. Sending never throws.
 */
public interface DatagramPort {
  /** The largest UDP payload that IPv4 can carry. */
  int MAX_DATAGRAM = 65_507;

  InetSocketAddress localAddress();

  /**
   * Names the implementation, the offloads in use now, and what the kernel refused: {@code
   * linux+gso+gro}, {@code linux-IP_RECVERR}, {@code nio}.
   */
  String description();

  /** The headers and the interface below the datagrams of a route. */
  Encapsulation encapsulation(Route route);

  /**
   * False while the kernel's send buffer is full; {@code wake} then runs once when it has room.
   * Meanwhile committed datagrams wait in a bounded backlog, and past that are dropped and counted.
   */
  boolean isWritable(Runnable wake);

  /**
   * Returns a big-endian buffer with room for {@link #MAX_DATAGRAM} bytes at its position. Without
   * a {@link #commit} nothing is sent.
   */
  ByteBuffer begin();

  /**
   * Queues the {@code length} bytes that start at the position {@link #begin} returned, wherever
   * the position and limit are now, for {@link PacketFacts#route}. It may send earlier datagrams to
   * make room.
   */
  void commit(int length, PacketFacts facts);

  /** Hands every queued datagram to the kernel. */
  void flush();

  /** Queues a datagram that lies elsewhere, and leaves its position alone. */
  default void send(Route route, ByteBuffer datagram) {
    ByteBuffer out = begin();
    out.put(out.position(), datagram, datagram.position(), datagram.remaining());
    commit(datagram.remaining(), new PacketFacts(route));
  }
}

package io.leadline.udp;

import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.plain.PlainSocket;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;

/**
 * A plain UDP socket with what {@link io.leadline.pmtud.PathMtuDiscovery} needs, for protocols
 * other than SCTP. Datagrams leave unfragmented, even above the kernel's cached path MTU, and
 * Packet Too Big messages arrive with their quotes.
 *
 * <p>That takes the libc socket, on Linux. Elsewhere there is no ICMP, and a datagram above the
 * kernel's cached path MTU may be lost. {@link #encapsulation} says whether fragmentation is
 * forbidden.
 *
 * <p>It has no thread of its own. One thread owns it and calls {@link #poll}; only {@link #wakeup}
 * may be called from another.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface ProbingSocket extends AutoCloseable {
  /**
   * Takes what arrives, inside {@link #poll}. It may call the socket, except for {@code poll}. A
   * buffer is lent for the call only.
   */
  interface Listener {
    void onDatagram(InetSocketAddress peer, ByteBuffer datagram);

    /**
     * An ICMP Packet Too Big. Anyone can send one, so check the quote for something that an
     * off-path sender cannot know (RFC 8899, section 4.6.1).
     *
     * @param peer where the quoted datagram was going
     * @param mtu the IP packet size that it reports
     * @param quote the start of that datagram, which may be empty
     */
    default void onPacketTooBig(InetSocketAddress peer, int mtu, ByteBuffer quote) {}

    /** This host refused a datagram, because its interface to that peer has this MTU. */
    default void onLocalLimit(InetSocketAddress peer, int mtu) {}

    /** This host refused a datagram for another reason, such as having no route. */
    default void onSendFailed(InetSocketAddress peer, String reason) {}
  }

  /**
   * Binds a socket. The wildcard address stands for every address of both IP families, and port 0
   * for an ephemeral one.
   *
   * @throws BindException if the port is in use or the address is not local
   */
  static ProbingSocket open(InetSocketAddress local) throws IOException {
    return PlainSocket.open(local);
  }

  InetSocketAddress localAddress();

  /** The headers and the interface on the way to {@code peer}, as they are now. */
  Encapsulation encapsulation(InetSocketAddress peer);

  /**
   * Sends the buffer's remaining bytes, and leaves its position alone. It never waits: when the
   * kernel's buffer and a backlog of 512 KiB are full, the datagram is lost. The next {@link #poll}
   * reports a refusal.
   *
   * @throws IllegalArgumentException if there are more than 65,507 bytes, or the peer is unresolved
   * @throws IllegalStateException if the socket is closed
   */
  void send(InetSocketAddress peer, ByteBuffer datagram);

  /**
   * Waits for at most {@code timeout}, and gives the listener a batch of what has arrived. It may
   * return early with nothing. If the listener throws, the rest of the batch may be lost.
   *
   * @param timeout zero or less does not wait
   * @throws IllegalStateException if the socket is closed, or a listener calls this
   */
  void poll(Duration timeout, Listener listener) throws IOException;

  /** Ends the current or the next wait in {@link #poll}. */
  void wakeup();

  @Override
  void close();
}

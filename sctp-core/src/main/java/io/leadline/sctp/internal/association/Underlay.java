package io.leadline.sctp.internal.association;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPath;
import java.net.InetAddress;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What carries an association's packets. It is read only when an association is created.
 *
 * @param peerAddress a cookie is bound to it, so it stays the same when the path changes
 * @param routes gives the encapsulation towards another address of the peer, or null if there is no
 *     way to it. The association keeps the function.
 * @param alternatives the further addresses that a handshake tries, in order, with the
 *     encapsulation towards each
 */
public record Underlay(
    DatagramPath path,
    InetAddress peerAddress,
    Function<InetAddress, @Nullable Encapsulation> routes,
    Map<InetAddress, Encapsulation> alternatives) {
  /** For a handshake at one address. */
  public Underlay(
      DatagramPath path,
      InetAddress peerAddress,
      Function<InetAddress, @Nullable Encapsulation> routes) {
    this(path, peerAddress, routes, Map.of());
  }

  /** For a peer with one address. */
  public Underlay(DatagramPath path) {
    this(path, path.remoteAddress(0).getAddress(), address -> null);
  }
}

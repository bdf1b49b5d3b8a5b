package io.leadline.sctp.internal.datagram;

/**
 * What is known about one datagram besides its bytes. It travels with the datagram through every
 * layer, and its owner reuses it for the next one.
 */
public final class PacketFacts {
  /** As a {@link #dscp}, it leaves the choice to the socket. */
  public static final int SOCKETS_DSCP = -1;

  private static final Route NOWHERE = new Route();

  /** Where it came from, or goes to. On the way out the {@link RoutePath} sets it. */
  public Route route;

  /** Which of a multihomed peer's addresses that is, counted from 0. */
  public int path;

  /**
   * The size of the IP fragments to send it in, or 0 to forbid fragments. A system that cannot
   * choose the size only clears the Don't Fragment bit.
   */
  public int fragmentTo;

  /** The four data bytes of its IPv6 Minimum Path MTU option (RFC 9268), or 0 if it has none. */
  public int hopByHop;

  /** The code point to send it with (RFC 2474). */
  public int dscp = SOCKETS_DSCP;

  /**
   * How full the socket that it was read from has lately been, from 0 to 1; or 0 if that is not
   * known.
   */
  public float socketFill;

  public PacketFacts() {
    this(NOWHERE);
  }

  public PacketFacts(Route route) {
    this.route = route;
  }

  /** For a datagram that is kept beyond the call. */
  public PacketFacts copy() {
    PacketFacts copy = new PacketFacts(route.copy());
    copy.path = path;
    copy.fragmentTo = fragmentTo;
    copy.hopByHop = hopByHop;
    copy.dscp = dscp;
    copy.socketFill = socketFill;
    return copy;
  }
}

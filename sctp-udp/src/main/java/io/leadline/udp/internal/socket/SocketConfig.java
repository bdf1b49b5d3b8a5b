package io.leadline.udp.internal.socket;

import java.net.InetAddress;
import org.jspecify.annotations.Nullable;

/**
 * How to bind a socket.
 *
 * @param address the local address, or null for every address of both families
 * @param port the UDP port, or 0 for an ephemeral one
 * @param bufferBytes the size to ask for each kernel buffer; the kernel may grant less
 * @param offload whether to use GSO and GRO where the kernel has them
 * @param hopByHop whether to send and receive the IPv6 Minimum Path MTU option, or fail to open
 * @param sharing whether other sockets have the same port (SO_REUSEPORT)
 */
public record SocketConfig(
    @Nullable InetAddress address,
    int port,
    int bufferBytes,
    boolean offload,
    boolean hopByHop,
    Sharing sharing) {
  /** A socket's place among those on one port. */
  public enum Sharing {
    NONE,
    /** It allows sharing only once bound, so that it never joins the sockets of a stranger. */
    FIRST,
    LATER
  }

  /** Alone on its port. */
  public SocketConfig(
      @Nullable InetAddress address, int port, int bufferBytes, boolean offload, boolean hopByHop) {
    this(address, port, bufferBytes, offload, hopByHop, Sharing.NONE);
  }

  /** Without the Minimum Path MTU option. */
  public SocketConfig(@Nullable InetAddress address, int port, int bufferBytes, boolean offload) {
    this(address, port, bufferBytes, offload, false);
  }
}

package io.leadline.udp.internal.socket;

import io.leadline.udp.internal.socket.linux.RawPorts;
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
 * @param rawPorts for a raw socket that carries SCTP directly in IP, its ports; null for UDP
 */
public record SocketConfig(
    @Nullable InetAddress address,
    int port,
    int bufferBytes,
    boolean offload,
    boolean hopByHop,
    Sharing sharing,
    @Nullable RawPorts rawPorts) {
  /** A socket's place among those on one port. */
  public enum Sharing {
    NONE,
    /**
     * The first one. It allows sharing only after it is bound, so that binding fails if another
     * program has the port.
     */
    FIRST,
    LATER,
    /** It takes the place of one that has the port at a single address. */
    REPLACING
  }

  /** Alone on its port, and without the Minimum Path MTU option. */
  public SocketConfig(@Nullable InetAddress address, int port, int bufferBytes, boolean offload) {
    this(address, port, bufferBytes, offload, false, Sharing.NONE, null);
  }

  /** For another socket with the same settings, which shares a port. */
  public SocketConfig sharing(Sharing how, @Nullable InetAddress at, int sharedPort) {
    return new SocketConfig(at, sharedPort, bufferBytes, offload, hopByHop, how, rawPorts);
  }
}

package io.leadline.udp.internal.socket.linux;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reserves an SCTP port against every other endpoint of this library on the host, which a kernel
 * without SCTP cannot do. The reservation is a Unix socket's abstract name (unix(7)): such names
 * belong to the network namespace, as ports do, and go when their process dies.
 */
final class PortLock {
  private static final String PREFIX = "leadline/sctp/";
  private static final String EVERY_ADDRESS = "any";
  private static final String EVERY_IPV4_ADDRESS = "0.0.0.0";
  private static final Path NAMES = Path.of("/proc/net/unix");

  /** struct sockaddr_un has the family and then the name, whose first byte is zero. */
  private static final int NAME = 3;

  private final NativeMemory sockaddr = new NativeMemory(110);
  private final String address;

  /** For the ports of one local address, or with null of all. */
  PortLock(@Nullable InetAddress bound) {
    boolean all = bound == null || (bound instanceof Inet6Address && bound.isAnyLocalAddress());
    address = bound == null || all ? EVERY_ADDRESS : bound.getHostAddress();
  }

  /**
   * Returns the descriptor that holds the port until it is closed.
   *
   * @throws BindException if another endpoint has the port
   */
  int acquire(int port) throws SocketException {
    // A port of the dynamic range is taken on every address, so that a connect reads no list.
    boolean dynamic = port >= RawPorts.FIRST_DYNAMIC;
    String name = PREFIX + port + "/" + (dynamic ? EVERY_ADDRESS : address);
    String what = "cannot reserve SCTP port " + port;
    int fd =
        Kernel.check(Libc.orErrno(Libc.socket(Abi.AF_UNIX, Abi.SOCK_DGRAM | Abi.CLOEXEC, 0)), what);
    sockaddr
        .bytes
        .putShort(0, (short) Abi.AF_UNIX)
        .put(NAME, name.getBytes(StandardCharsets.US_ASCII));
    int result = Libc.orErrno(Libc.bind(fd, sockaddr.address, NAME + name.length()));
    if (result == -Abi.EADDRINUSE || (result == 0 && !dynamic && isTakenElsewhere(port))) {
      Libc.close(fd);
      throw new BindException("SCTP port " + port + " is in use");
    } else if (result < 0) {
      Libc.close(fd);
    }
    Kernel.check(result, what);
    return fd;
  }

  /** Whether another endpoint has the port on addresses that include ours, or that ours include. */
  private boolean isTakenElsewhere(int port) {
    String start = " @" + PREFIX + port + "/";
    try (Stream<String> lines = Files.lines(NAMES, StandardCharsets.ISO_8859_1)) {
      return lines
          .filter(line -> line.contains(start))
          .map(line -> line.substring(line.indexOf(start) + start.length()))
          .anyMatch(
              other ->
                  !other.equals(address) && (covers(other, address) || covers(address, other)));
    } catch (IOException | UncheckedIOException e) {
      return false; // Without /proc, only endpoints with the same binding exclude each other.
    }
  }

  private static boolean covers(String wildcard, String other) {
    return wildcard.equals(EVERY_ADDRESS)
        || (wildcard.equals(EVERY_IPV4_ADDRESS) && other.contains("."));
  }
}

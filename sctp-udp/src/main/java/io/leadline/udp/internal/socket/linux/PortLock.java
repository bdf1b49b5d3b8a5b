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
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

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

  /**
   * Returns the descriptor that holds the port until it is closed.
   *
   * @param address IPv6's wildcard stands for both families
   * @param own the addresses at which this endpoint has the port already
   * @throws BindException if another endpoint has the port
   */
  int acquire(int port, InetAddress address, Set<InetAddress> own) throws SocketException {
    String what = "cannot reserve SCTP port " + port;
    int fd =
        Kernel.check(Libc.orErrno(Libc.socket(Abi.AF_UNIX, Abi.SOCK_DGRAM | Abi.CLOEXEC, 0)), what);
    int result = Libc.orErrno(Libc.bind(fd, sockaddr.address, write(port, nameOf(address))));
    if (result == -Abi.EADDRINUSE
        || (result == 0 && port < RawPorts.FIRST_DYNAMIC && isTakenElsewhere(port, address, own))) {
      Libc.close(fd);
      throw new BindException("SCTP port " + port + " is in use");
    } else if (result < 0) {
      Libc.close(fd);
    }
    Kernel.check(result, what);
    return fd;
  }

  /** Whether any endpoint has the port at an address. If that cannot be told, it may have. */
  boolean isTaken(int port, InetAddress local) {
    int fd = Libc.socket(Abi.AF_UNIX, Abi.SOCK_DGRAM | Abi.CLOEXEC, 0);
    if (fd < 0) {
      return true;
    }
    String address = nameOf(local);
    boolean taken = false;
    for (String name : List.of(address, EVERY_ADDRESS, EVERY_IPV4_ADDRESS)) {
      taken |=
          (name.equals(address) || covers(name, address))
              && Libc.orErrno(Libc.connect(fd, sockaddr.address, write(port, name)))
                  != -Abi.ECONNREFUSED;
    }
    Libc.close(fd);
    return taken;
  }

  /** Whether the two have an address in common. */
  static boolean overlap(InetAddress one, InetAddress other) {
    return one.equals(other)
        || covers(nameOf(one), nameOf(other))
        || covers(nameOf(other), nameOf(one));
  }

  /** Returns the length of the socket address. */
  private int write(int port, String address) {
    byte[] name = (PREFIX + port + "/" + address).getBytes(StandardCharsets.US_ASCII);
    sockaddr.bytes.putShort(0, (short) Abi.AF_UNIX).put(NAME, name);
    return NAME + name.length;
  }

  /** It has no scope, since the address that a packet came to has none. */
  private static String nameOf(InetAddress address) {
    boolean all = address instanceof Inet6Address && address.isAnyLocalAddress();
    return all ? EVERY_ADDRESS : address.getHostAddress().replaceFirst("%.*", "");
  }

  /** Whether another endpoint has the port on addresses that include ours, or that ours include. */
  private static boolean isTakenElsewhere(int port, InetAddress wanted, Set<InetAddress> own) {
    String address = nameOf(wanted);
    List<String> ownNames = own.stream().map(PortLock::nameOf).toList();
    String start = " @" + PREFIX + port + "/";
    try (Stream<String> lines = Files.lines(NAMES, StandardCharsets.ISO_8859_1)) {
      return lines
          .filter(line -> line.contains(start))
          .map(line -> line.substring(line.indexOf(start) + start.length()))
          .filter(other -> !ownNames.contains(other))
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

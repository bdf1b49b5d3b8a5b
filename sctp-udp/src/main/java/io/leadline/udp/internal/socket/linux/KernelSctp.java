package io.leadline.udp.internal.socket.linux;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * Keeps the kernel's own SCTP away from a port. It gets every packet that a raw socket does, and
 * would answer each as out of the blue. But it stays silent about what a listening socket's filter
 * has dropped, and that socket also keeps the kernel's other users off the port.
 */
final class KernelSctp {
  private static final Path PROTOCOLS = Path.of("/proc/net/protocols");

  private final BpfProgram dropAll = new BpfProgram().dropAll();
  private final Kernel kernel = new Kernel();

  /** Asking for an SCTP socket would not do as the test, since that loads the module. */
  static boolean isLoaded() {
    try (Stream<String> lines = Files.lines(PROTOCOLS)) {
      return lines.anyMatch(line -> line.startsWith("SCTP "));
    } catch (IOException | UncheckedIOException e) {
      return false; // There is no /proc to tell.
    }
  }

  /**
   * Returns the descriptor that does so until it is closed.
   *
   * @param overlapsOwn whether another such descriptor has the port at this address too
   * @throws BindException if a program has the port in the kernel, or it is a privileged one
   */
  int silence(int port, InetAddress address, boolean overlapsOwn) throws SocketException {
    String what = "cannot take SCTP port " + port + " from the kernel's SCTP";
    InetSocketAddress local = new InetSocketAddress(address, port);
    boolean ipv4 = address instanceof Inet4Address;
    int fd = socket(ipv4 ? Abi.AF_INET : Abi.AF_INET6);
    if (fd < 0 && !ipv4 && address.isAnyLocalAddress()) { // The host has no IPv6.
      fd = socket(Abi.AF_INET);
      local = new InetSocketAddress("0.0.0.0", port);
    }
    Kernel.check(fd, what);
    try {
      Kernel.check(dropAll.attach(fd, Abi.SO_ATTACH_FILTER), what);
      kernel.setOption(fd, Abi.SOL_IPV6, Abi.IPV6_V6ONLY, 0); // An IPv4 socket has no need of it.
      // The first allows sharing only once it is bound, so that it joins no other program.
      kernel.setOption(fd, Abi.SOL_SOCKET, Abi.SO_REUSEPORT, overlapsOwn ? 1 : 0);
      LinuxSocket.bind(fd, local);
      kernel.setOption(fd, Abi.SOL_SOCKET, Abi.SO_REUSEPORT, 1);
      Kernel.check(Libc.orErrno(Libc.listen(fd, 1)), "listen");
      return fd;
    } catch (IOException e) {
      Libc.close(fd);
      throw new BindException(what + ": " + e.getMessage());
    }
  }

  private static int socket(int family) {
    return Libc.orErrno(Libc.socket(family, Abi.SOCK_STREAM | Abi.CLOEXEC, Abi.IPPROTO_SCTP));
  }
}

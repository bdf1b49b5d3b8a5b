package io.leadline.udp;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.net.InetAddress;
import java.net.NetworkInterface;

/** The socket drivers and IP families that endpoint tests run on. */
enum Setup {
  NATIVE_IPV4(true, "127.0.0.1"),
  NATIVE_IPV6(true, "::1"),
  NIO_IPV4(false, "127.0.0.1"),
  NIO_IPV6(false, "::1");

  final boolean nativeSocket;
  private final String host;

  Setup(boolean nativeSocket, String host) {
    this.nativeSocket = nativeSocket;
    this.host = host;
  }

  /** Skips the test where this family has no loopback address. */
  InetAddress loopback() throws IOException {
    InetAddress address = InetAddress.getByName(host);
    assumeTrue(NetworkInterface.getByInetAddress(address) != null, host + " is not available");
    return address;
  }
}

package io.leadline.benchmark.ends;

import java.net.InetSocketAddress;

/**
 * Where the processes of a run meet. Each run has a namespace of its own, so the ports are free.
 */
public final class Ports {
  public static final int SERVER = 9899;

  /** Below the ephemeral range, so that no other socket has it. */
  public static final int CLIENT = 9901;

  static final int SCTP = 5001;

  /** The system property that gives a client the server's address, if that is not loopback. */
  public static final String SERVER_ADDRESS = "benchmark.server";

  private Ports() {}

  static InetSocketAddress onLoopback(int port) {
    return new InetSocketAddress("127.0.0.1", port);
  }

  static InetSocketAddress onServer(int port) {
    return new InetSocketAddress(System.getProperty(SERVER_ADDRESS, "127.0.0.1"), port);
  }
}

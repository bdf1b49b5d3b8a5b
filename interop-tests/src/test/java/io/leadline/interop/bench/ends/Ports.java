package io.leadline.interop.bench.ends;

import java.net.InetSocketAddress;

/**
 * Where the processes of a run meet. Each run has a namespace of its own, so the ports are free.
 */
public final class Ports {
  public static final int SERVER = 9899;
  public static final int RELAY = 9900;

  /** Below the ephemeral range, so that no other socket has it. */
  public static final int CLIENT = 9901;

  static final int SCTP = 5001;

  private Ports() {}

  static InetSocketAddress onLoopback(int port) {
    return new InetSocketAddress("127.0.0.1", port);
  }
}

package io.leadline.udp;

/** An immutable snapshot of an endpoint. Each association counts its own drops besides. */
public interface EndpointStats {
  /** The socket and its offloads, such as {@code linux+gso+gro} or {@code nio}. */
  String transport();

  /** The associations now, those that are connecting or closing included. */
  int associations();

  long datagramsSent();

  long datagramsReceived();

  /** System calls that sent. Fewer than datagrams where there is batching. */
  long sendCalls();

  /** System calls that received. */
  long receiveCalls();

  /** Datagrams that the kernel refused, or that found the socket's backlog full. */
  long sendDrops();

  /** Received datagrams that belonged to no association and were dropped as invalid. */
  long packetsDropped();

  /**
   * Handshake packets refused at {@link EndpointOptions#maxAssociations} or a full backlog, and
   * DTLS handshakes refused at their limit.
   */
  long handshakesRefused();

  /** ICMP errors whose addresses and ports matched no association. */
  long icmpUnmatched();
}

package io.leadline.udp;

import io.leadline.sctp.SctpCounter;

/**
 * An immutable snapshot of an endpoint. Each association counts its own drops besides.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface EndpointStats {
  /**
   * The socket and its offloads, such as {@code linux+gso+gro}, {@code linux+ip} or {@code nio}. An
   * option or system call that the kernel refused follows a minus sign: {@code
   * linux+gso+gro-IPV6_DONTFRAG}.
   */
  String transport();

  /** The associations now, those that are connecting or closing included. */
  int associations();

  /** The bytes that count against {@link EndpointOptions#maxMemory} now. */
  long memoryHeld();

  long datagramsSent();

  long datagramsReceived();

  /** With several loops, the datagrams and ICMP errors that one had to copy to another. */
  long datagramsHandedOver();

  /** System calls that sent. Fewer than datagrams where there is batching. */
  long sendCalls();

  /** System calls that received. */
  long receiveCalls();

  /** Datagrams that the kernel refused, or that found the socket's backlog full. */
  long sendDrops();

  /** Datagrams that were invalid and of no association, or found another loop's queue full. */
  long packetsDropped();

  /**
   * Handshake packets refused at {@link EndpointOptions#maxAssociations} or a full backlog, and
   * DTLS handshakes refused at their limit.
   */
  long handshakesRefused();

  /** Replies that were not sent, at {@link EndpointOptions#maxReplyRate}. */
  long repliesWithheld();

  /** ICMP errors whose addresses and ports matched no association. */
  long icmpUnmatched();

  /** One of the statistics of RFC 3873, over all associations since the endpoint opened. */
  long count(SctpCounter counter);
}

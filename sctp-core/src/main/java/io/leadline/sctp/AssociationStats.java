package io.leadline.sctp;

import io.leadline.pmtud.PathMtuStatus;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/**
 * An immutable snapshot of an association. Byte counts are of message payloads.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface AssociationStats {
  /** What carries the packets, such as {@code linux+gso+gro} or {@code nio}. */
  String transport();

  /**
   * The extensions that both sides use, such as {@code PR-SCTP}, {@code RE-CONFIG}, {@code I-DATA}.
   */
  Set<String> extensions();

  /** One for each address of the peer that this side sends to. */
  List<PathStatus> paths();

  /** Of the path that data takes now, as are the round-trip time and the congestion window. */
  PathMtuStatus pathMtu();

  /** See {@link Association#mps}. */
  int mps();

  /** The smoothed round-trip time. */
  Duration rtt();

  /**
   * The least round-trip time of the last 10 to 20 s. What {@link #rtt} has above it is a queue.
   */
  Duration minRtt();

  /**
   * The estimated bandwidth to the peer, in bytes a second, or 0 until data is acknowledged. While
   * the path has room to spare, it is only a lower bound.
   */
  long bandwidth();

  /** The share of the bytes sent in about the last second that were lost, from 0 to 1. */
  double lossRate();

  /**
   * How long the oldest message with bytes yet to send has waited, or zero if there is none. It
   * errs low, by up to 50 ms or an eighth.
   */
  Duration unsentWait();

  Duration rto();

  long congestionWindow();

  long peerWindow();

  /** The window that this side advertises. */
  long receiveWindow();

  long bytesInFlight();

  long messagesAcknowledged();

  long bytesAcknowledged();

  long messagesUndelivered();

  long messagesReceived();

  long bytesReceived();

  long packetsSent();

  long packetsReceived();

  /** Packets dropped for a bad checksum, tag or form, and Packet Too Big past its rate limit. */
  long packetsDropped();

  /** Chunks dropped for want of room, or on a stream that does not exist. */
  long chunksDropped();

  /** DATA chunks received more than once. */
  long duplicates();

  /** DATA chunks sent again. */
  long retransmissions();

  /** Expiries of the retransmission timer. */
  long timeouts();

  /** Expiries of T1, the timer of INIT and COOKIE ECHO. */
  long handshakeTimeouts();

  /** Expiries of T2, the timer of SHUTDOWN and SHUTDOWN ACK. */
  long shutdownTimeouts();
}

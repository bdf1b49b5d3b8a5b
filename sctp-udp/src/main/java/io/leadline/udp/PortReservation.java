package io.leadline.udp;

/**
 * An SCTP port that an endpoint holds without listening on it. Any thread may use it.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface PortReservation extends AutoCloseable {
  /** The SCTP port. */
  int port();

  /** Gives the port back. Associations and listeners that use it carry on. */
  @Override
  void close();
}

package io.leadline.udp;

/**
 * An SCTP port that accepts associations. Any thread may use it, and so may a callback.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface SctpServer extends AutoCloseable {
  /** The SCTP port. */
  int port();

  /** Refuses new associations and frees the port. Those already open carry on. */
  @Override
  void close();
}

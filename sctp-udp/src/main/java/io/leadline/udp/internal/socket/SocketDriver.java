package io.leadline.udp.internal.socket;

import java.io.IOException;

/**
 * The sockets of one event loop, and the batch buffers that they share. Only {@link #wakeup} may be
 * called from another thread.
 */
public interface SocketDriver extends AutoCloseable {
  /**
   * Binds a socket whose traffic {@link #poll} hands to {@code handler}.
   *
   * @throws java.net.BindException if the port is in use or the address is not local
   */
  UdpSocket open(SocketConfig config, DatagramHandler handler) throws IOException;

  /**
   * Waits for traffic or a wake-up, then gives each ready socket's handler at most one batch.
   *
   * @param timeoutNanos the longest wait: 0 for none, {@link Long#MAX_VALUE} for no limit
   */
  void poll(long timeoutNanos) throws IOException;

  /** Ends the current or the next wait. Safe after {@link #close}. */
  void wakeup();

  /** Closes every socket and frees the buffers. */
  @Override
  void close();
}

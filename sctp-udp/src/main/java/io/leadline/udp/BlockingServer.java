package io.leadline.udp;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;

/**
 * An SCTP port whose associations are taken one by one. Any thread but an event loop may wait on
 * it, and a virtual thread does not pin its carrier.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface BlockingServer extends SctpServer {
  /**
   * Waits for the next association. It may have ended already, with messages left to receive.
   *
   * @throws ClosedChannelException if this server or its endpoint is closed
   * @throws InterruptedIOException if the thread is interrupted; its flag stays set
   */
  BlockingAssociation accept() throws IOException;

  /**
   * Like {@link #accept()}, with a limit on the wait.
   *
   * @throws SocketTimeoutException if none came in time
   */
  BlockingAssociation accept(Duration timeout) throws IOException;

  /** Refuses new associations, and aborts those that wait. The accepted ones carry on. */
  @Override
  void close();
}

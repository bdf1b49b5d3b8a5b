package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.internal.util.Log;
import java.lang.System.Logger.Level;

/**
 * Counts the messages that a session drops, and logs why a message or a channel was given up. A
 * cause holds numbers and our own words, never the peer's text.
 */
final class DropLog {
  private static final System.Logger LOG = Log.of(DropLog.class);

  /** The most lines for one session, so that a peer cannot fill the log. */
  private static final int MAX_LINES = 20;

  private final SessionHandle session;

  private int lines;
  private int lastId = -1;
  private String lastCause = "";

  DropLog(SessionHandle session) {
    this.session = session;
  }

  void drop(int id, String cause) {
    session.messagesDropped.incrementAndGet();
    session.counters.messagesDropped.increment();
    log(id, "dropped a message: " + cause);
  }

  /** A line that would repeat the last one is left out. */
  void log(int id, String cause) {
    if (lines == MAX_LINES || (id == lastId && cause.equals(lastCause))) {
      return;
    }
    lastId = id;
    lastCause = cause;
    String last = ++lines == MAX_LINES ? "; no more of these are logged for the session" : "";
    LOG.log(Level.WARNING, "Data channel " + id + " of " + session + ": " + cause + last);
  }
}

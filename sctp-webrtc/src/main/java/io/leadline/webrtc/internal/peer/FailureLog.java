package io.leadline.webrtc.internal.peer;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.RateLimit;
import io.leadline.webrtc.WebRtcSession;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import org.jspecify.annotations.Nullable;

/**
 * Writes a line for each session of one endpoint that fails to open, or ends out of the ordinary.
 * Any thread may use it.
 */
final class FailureLog {
  /** How far a session has come. */
  enum Stage {
    SIGNALLING("failed to open, in signalling"),
    ICE("failed to open, in ICE"),
    DTLS("failed to open, in DTLS"),
    SCTP("failed to open, in SCTP"),
    OPEN("ended while open");

    private final String words;

    Stage(String words) {
      this.words = words;
    }
  }

  /** Users may configure it by this name. */
  private static final System.Logger LOG = Log.of(WebRtcSession.class);

  private static final int LINES_PER_MINUTE = 100;
  private static final int MAX_CAUSE = 500;

  // One for each level, so that the application's own aborts cannot crowd the failures out.
  private final Allowance own = new Allowance();
  private final Allowance others = new Allowance();

  /** The aborts of an endpoint that {@code isClosed} are what its user has asked for. */
  void onEnded(PeerConnection connection, CloseReason reason, boolean isClosed, long now) {
    Stage stage = connection.stage();
    boolean isOwn = reason.kind() == CloseReason.Kind.LOCAL_ABORT;
    Level level = !isOwn ? Level.WARNING : isClosed ? Level.DEBUG : Level.INFO;
    if ((stage == Stage.OPEN && reason.isOrdinary()) || !LOG.isLoggable(level)) {
      return;
    }
    String note = (isOwn ? own : others).take(now);
    if (note != null) {
      // The text of an abort or of a verifier's refusal may quote the peer.
      String cause = reason.message().replaceAll("[\\p{C}\\p{Zl}\\p{Zp}]", "?");
      cause = cause.substring(0, Math.min(MAX_CAUSE, cause.length()));
      LOG.log(
          level, name(connection) + " " + stage.words + ": " + reason.kind() + ", " + cause + note);
    }
  }

  private static String name(PeerConnection connection) {
    WebRtcSession session = connection.session();
    InetSocketAddress claimed = connection.negotiation.claimedAddress;
    if (session.remoteAddress().isPresent()) {
      return session.toString();
    }
    return session + (claimed == null ? " with no address" : " with the candidate " + claimed);
  }

  private static final class Allowance {
    private final RateLimit limit = new RateLimit(LINES_PER_MINUTE);
    private long leftOut;

    /** Returns what to append to a line, or null if it is to be left out. */
    synchronized @Nullable String take(long now) {
      long slowed = now / 60; // So the limit's second lasts a minute.
      if (!limit.tryTake(slowed)) {
        leftOut++;
        return null;
      }
      long before = leftOut;
      leftOut = 0;
      if (before > 0) {
        return " (" + before + " such lines were left out)";
      }
      return limit.hasRoom(slowed) ? "" : " (too many such lines; some may now be left out)";
    }
  }
}

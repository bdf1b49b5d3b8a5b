package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.internal.datagram.Route;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What signalling has told an agent so far.
 *
 * @param accepted this side's credentials with which the peer may check: the present ones, those of
 *     an offer that awaits its answer, and a few earlier ones
 * @param exchange null until the first offer has been answered
 * @param controlling the role that a full agent begins with
 * @param candidates the peer's, of this exchange. The list only grows until the next restart.
 */
public record IceParameters(
    List<Credentials> accepted,
    @Nullable Exchange exchange,
    boolean controlling,
    List<Candidate> candidates) {
  /** Both sides' credentials, from one restart to the next. */
  public record Exchange(Credentials local, Credentials remote) {}

  /** Returns null if the fragment is not one of this side's. */
  @Nullable Credentials find(String ufrag) {
    for (Credentials each : accepted) {
      if (each.ufrag().equals(ufrag)) {
        return each;
      }
    }
    return null;
  }

  /** Whether the peer has named this address as that of a TURN server. */
  boolean isRelay(Route route) {
    return candidates.stream()
        .anyMatch(
            each -> each.type() == Candidate.Type.RELAY && each.address().equals(route.remote()));
  }
}

package io.leadline.webrtc.internal.ice;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.internal.util.PlainCloseReason;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Says why ICE has found no route. */
public final class IceFailure {
  private IceFailure() {}

  /** {@code ofServers} is what went wrong with STUN and TURN servers, if anything did. */
  public static CloseReason of(IceAgent agent, @Nullable String ofServers, Duration timeout) {
    boolean sent = agent.checker != null && agent.checker.list.size() > 0;
    String time = " in " + timeout.toMillis() + " ms";
    Kind kind = Kind.CONNECT_TIMEOUT;
    String message;
    if (!agent.heardSince(Long.MIN_VALUE).isEmpty()) {
      String lack = sent ? "it answered none of ours" : "it nominated no address";
      message = "the peer's ICE checks arrived, but " + lack + time;
    } else if (agent.wrongPasswords > 0) {
      // This waits for the time-out, or anyone who saw the username could end the session.
      kind = Kind.AUTHENTICATION_FAILED;
      message = "the peer used a wrong ICE password, in " + agent.wrongPasswords + " of its checks";
    } else if (sent) {
      message = "no ICE check was answered" + time;
      message +=
          ofServers == null ? "; is UDP blocked, or does a NAT need a STUN or TURN server?" : "";
    } else {
      message = "no ICE check arrived" + time + "; ";
      message +=
          agent.checker == null
              ? "can the peer reach this side's candidates?"
              : whyNoneWasSent(
                  agent.parameters.candidates().stream()
                      .filter(each -> !each.passiveTcp())
                      .toList());
    }
    return new PlainCloseReason(kind, ofServers == null ? message : message + "; " + ofServers, 0);
  }

  private static String whyNoneWasSent(List<Candidate> candidates) {
    List<Candidate> literal =
        candidates.stream().filter(each -> !each.address().isUnresolved()).toList();
    if (candidates.isEmpty()) {
      return "the peer gave no candidate with a unicast address for UDP";
    } else if (literal.isEmpty()) {
      return "the peer's candidates have only host names, such as mDNS's .local ones, which are not looked up";
    } else if (literal.stream().noneMatch(each -> Candidate.mayCheck(each.address().getPort()))) {
      return "the peer's candidates have ports below 1024, of which only 80 and 443 are checked";
    }
    return "the peer's candidates are of another IP family than bindAddress";
  }
}

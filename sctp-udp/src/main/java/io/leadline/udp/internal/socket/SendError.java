package io.leadline.udp.internal.socket;

import io.leadline.sctp.internal.datagram.Route;

/**
 * What has become of a datagram that this side sent. An ICMP message is not yet validated.
 *
 * @param mtu the IP packet size that would have fitted, if it was too big
 * @param reason for {@link Kind#SEND_FAILED}, the system's words
 */
public record SendError(Kind kind, int mtu, String reason) {
  public enum Kind {
    PACKET_TOO_BIG,
    PORT_UNREACHABLE,
    /** Its counterpart directly in IP, which a UDP socket never reports. */
    PROTOCOL_UNREACHABLE,
    /** The local stack refused a datagram that is larger than its interface takes. */
    TOO_BIG_LOCALLY,
    /** The local stack refused a datagram for another reason, such as having no route. */
    SEND_FAILED
  }

  public boolean isIcmp() {
    return kind != Kind.TOO_BIG_LOCALLY && kind != Kind.SEND_FAILED;
  }

  /** Why a datagram to this peer could not be sent, for people. */
  public String message(Route to) {
    return "cannot send to " + to.remote().getAddress().getHostAddress() + ": " + reason;
  }
}

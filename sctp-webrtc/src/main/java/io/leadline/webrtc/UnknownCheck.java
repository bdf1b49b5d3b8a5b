package io.leadline.webrtc;

import io.leadline.dtls.PeerVerifier;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * An ICE check that is for none of a server's sessions, from a peer that connects without
 * signalling. Nothing in it has been authenticated, and over UDP its source may be forged. It may
 * be kept, and any thread may call it.
 *
 * <p>Not for users to implement: later releases may add methods.
 *
 * @see WebRtcServer#onUnknownCheck
 */
public interface UnknownCheck {
  InetSocketAddress remoteAddress();

  /**
   * The {@code a=ice-ufrag} that the peer takes to be this side's: 4 to 256 letters, digits and
   * {@code +/=-_}. Have the peer make it at random for each connection.
   */
  String localUfrag();

  /** The peer's own, of the same form. */
  String remoteUfrag();

  /**
   * Starts a session for the peer. In the handler that answers this check; later, the peer's next.
   *
   * <p>The session is ICE-lite and the DTLS server ({@code a=setup:passive}), with SCTP port 5000.
   * It takes the peer to have this side's {@link WebRtcOptions#maxMessageSize}. It has no offer or
   * answer, and so no ICE restart.
   *
   * @param password the {@code a=ice-pwd} that the peer takes to be this side's
   * @param peerPassword the peer's own, or null if it cannot be known. Without it a later route, as
   *     after a NAT has rebound, cannot be validated, and gets only three times what it brings.
   * @param verifier judges the certificate, which {@link DataChannelSession#peerCertificates} has
   *     afterwards. To accept any, authenticate the peer on a channel.
   * @return empty if the check is not signed with {@code password}, if its two fragments are those
   *     of a session that is live or has just ended, or if the server is full, draining or closed
   */
  Optional<WebRtcSession> admit(
      String password,
      @Nullable String peerPassword,
      PeerVerifier verifier,
      DataChannelListener listener);
}

package io.leadline.webrtc;

import io.leadline.dtls.DtlsRole;

/**
 * A session of a {@link WebRtcServer}. It is the object that its listener is given.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface WebRtcSession extends DataChannelSession {
  /** The SDP answer to return to the offerer. It is complete: no candidate trickles later. */
  String answer();

  /** This side's role, as the answer states it. */
  DtlsRole dtlsRole();
}

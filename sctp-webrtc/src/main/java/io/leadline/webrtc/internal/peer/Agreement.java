package io.leadline.webrtc.internal.peer;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.sctp.SctpOptions;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.util.List;
import java.util.Set;

/**
 * What the first offer and answer have settled for DTLS and SCTP. Later ones cannot change it,
 * since that would take a new association.
 *
 * @param fingerprints the peer's
 * @param tlsId the peer's, as a hash, since nothing limits its length
 */
record Agreement(
    DtlsRole role,
    List<Fingerprint> fingerprints,
    int tlsId,
    int localPort,
    int remotePort,
    SctpOptions sctp,
    SctpInits inits) {
  /** Refuses a later description that is not of this association. */
  void check(RemoteDescription later) throws SdpException {
    String changed = null;
    if (!Set.copyOf(later.fingerprints()).equals(Set.copyOf(fingerprints))) {
      changed = "a=fingerprint";
    } else if (tlsId != 0 && !later.tlsId().isEmpty() && later.tlsId().hashCode() != tlsId) {
      changed = "a=tls-id";
    } else if (later.sctpPort() != remotePort) {
      changed = "the SCTP port";
    } else if (inits.isChangedBy(later)) {
      changed = "a=sctp-init";
    }
    if (changed != null) {
      throw new SdpException(0, changed + " has changed, which takes a new session");
    }
  }
}

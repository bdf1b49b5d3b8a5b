package io.leadline.webrtc.internal.peer;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.PeerVerifier;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.ProbeForm;
import io.leadline.sctp.internal.association.Snap;
import io.leadline.webrtc.internal.sdp.DescriptionReader;
import io.leadline.webrtc.internal.sdp.Origin;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.util.Base64;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the first offer and answer have settled for the DTLS and SCTP associations. Later ones
 * cannot change it, since that would take new associations.
 *
 * @param fingerprints the peer's
 * @param verifier in their place, for a peer that was admitted without signalling
 * @param tlsId the peer's, or empty
 * @param localInit this side's {@code a=sctp-init} (SNAP, draft-hancke-tsvwg-snap)
 * @param remoteInit the peer's. Both are empty if SCTP begins with a handshake.
 */
record AssociationParameters(
    DtlsRole role,
    List<Fingerprint> fingerprints,
    @Nullable PeerVerifier verifier,
    String tlsId,
    int localPort,
    int remotePort,
    SctpOptions sctp,
    String localInit,
    String remoteInit) {
  /**
   * A value of the peer's that is no INIT is ignored, as the draft says. So is this side's own,
   * which an answerer that copies unknown attributes would return.
   */
  static AssociationParameters of(
      RemoteDescription remote, DtlsRole role, int localPort, SctpOptions sctp, String localInit) {
    boolean snap = !remote.sctpInit().equals(localInit) && isInit(remote.sctpInit());
    return new AssociationParameters(
        role,
        remote.fingerprints(),
        null,
        remote.tlsId(),
        localPort,
        remote.sctpPort(),
        probing(sctp, remote.origin()),
        snap ? localInit : "",
        snap ? remote.sctpInit() : "");
  }

  /** This side waits for the ClientHello, so a forged check draws nothing but its answer. */
  static AssociationParameters ofAdmitted(PeerVerifier verifier, SctpOptions sctp) {
    int port = DescriptionReader.DEFAULT_SCTP_PORT;
    return new AssociationParameters(
        DtlsRole.SERVER, List.of(), verifier, "", port, port, sctp, "", "");
  }

  /** werift takes a probe of any size, but its INIT is just like aiortc's, which does not. */
  private static SctpOptions probing(SctpOptions sctp, Origin peer) {
    return peer.stack() == Origin.Stack.WERIFT && sctp.probeForm() == ProbeForm.AUTO
        ? sctp.toBuilder().probeForm(ProbeForm.PADDED_HEARTBEAT).build()
        : sctp;
  }

  /** Both INIT chunks, or null if the peer gave none. */
  @Nullable Snap snap() {
    Base64.Decoder base64 = Base64.getDecoder();
    return remoteInit.isEmpty()
        ? null
        : new Snap(base64.decode(localInit), base64.decode(remoteInit));
  }

  /** Names what a later description changes (RFC 8842, section 3.1), or returns null. */
  @Nullable String changeIn(RemoteDescription later) {
    if (!Set.copyOf(later.fingerprints()).equals(Set.copyOf(fingerprints))) {
      return "a=fingerprint";
    } else if (differ(tlsId, later.tlsId())) {
      return "a=tls-id";
    } else if (!later.setup().isEmpty()
        && later.role(role) != role
        && later.origin().stack() != Origin.Stack.FIREFOX) {
      // Firefox answers every ICE restart with active, and keeps its role all the same.
      return "the DTLS role in a=setup";
    } else if (later.sctpPort() != remotePort) {
      return "the SCTP port";
    }
    return differ(remoteInit, later.sctpInit()) ? "a=sctp-init" : null;
  }

  private static boolean differ(String first, String later) {
    return !first.isEmpty() && !later.isEmpty() && !first.equals(later);
  }

  private static boolean isInit(String base64) {
    try {
      return Snap.isUsable(Base64.getDecoder().decode(base64));
    } catch (IllegalArgumentException notBase64) {
      return false;
    }
  }
}

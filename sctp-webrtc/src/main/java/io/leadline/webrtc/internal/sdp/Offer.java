package io.leadline.webrtc.internal.sdp;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What matters in an offer. Every text but the candidates has been checked against its grammar.
 *
 * @param media every section, in order
 * @param data the index of the section to accept
 * @param bundled whether that section is in a BUNDLE group
 * @param sctpmap whether it has the form of draft-ietf-mmusic-sctp-sdp-05
 * @param iceLiteLine the number of the {@code a=ice-lite} line, or 0
 * @param answererRole the role that the offer leaves to this side, or null for either
 */
public record Offer(
    List<Media> media,
    int data,
    boolean bundled,
    boolean sctpmap,
    String iceUfrag,
    String icePassword,
    List<String> candidates,
    int iceLiteLine,
    List<Fingerprint> fingerprints,
    @Nullable DtlsRole answererRole,
    boolean hasTlsId,
    int sctpPort,
    int maxMessageSize) {
  /** What an answer must repeat of a section. {@code format} is the first one listed. */
  public record Media(String kind, String protocol, String format, @Nullable String mid) {}

  public DtlsRole role(DtlsRole preferred) {
    return answererRole == null ? preferred : answererRole;
  }

  /** Leaves out the password. */
  @Override
  public String toString() {
    return "offer of " + media;
  }
}

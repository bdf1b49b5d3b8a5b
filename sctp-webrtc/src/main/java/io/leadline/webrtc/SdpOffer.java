package io.leadline.webrtc;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.webrtc.internal.sdp.DescriptionReader;
import io.leadline.webrtc.internal.sdp.LocalDescription;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.security.SecureRandom;
import java.util.List;
import java.util.Locale;

/**
 * The data channel section of an offer (RFC 8841), for backends that look into it before they
 * answer, or have their own ICE. Immutable.
 */
public final class SdpOffer {
  private static final SecureRandom RANDOM = new SecureRandom();

  private final RemoteDescription offer;

  private SdpOffer(RemoteDescription offer) {
    this.offer = offer;
  }

  /**
   * Reads an offer of at most 262,144 characters.
   *
   * @throws SdpException if it is broken, or has no data channel section
   */
  public static SdpOffer parse(String sdp) throws SdpException {
    return new SdpOffer(DescriptionReader.read(sdp));
  }

  public String iceUfrag() {
    return offer.iceUfrag();
  }

  public String icePassword() {
    return offer.icePassword();
  }

  /** The values of the {@code a=candidate} lines, as the peer wrote them and unchecked. */
  public List<String> candidates() {
    return offer.candidates();
  }

  /**
   * The values of every {@code a=NAME} line that applies to the channels: those of their section,
   * or else of their bundle, or else of the session level. A line without a value gives an empty
   * text. The values are the peer's, and unchecked. This reads an answer just as well.
   *
   * @param name such as {@code identity}, in any case
   */
  public List<String> attributes(String name) {
    return offer.attributes().apply(name.toLowerCase(Locale.ROOT));
  }

  /** The peer's certificate must match one. Only those of the strongest algorithm are listed. */
  public List<Fingerprint> fingerprints() {
    return offer.fingerprints();
  }

  /** The peer's SCTP port. The answer gives this side the same. */
  public int sctpPort() {
    return offer.sctpPort();
  }

  /** The largest message that the peer takes, or {@link Integer#MAX_VALUE} if it has no limit. */
  public int maxMessageSize() {
    return offer.maxMessageSize();
  }

  /** This side's role: {@code preferred}, unless the offer leaves no choice. */
  public DtlsRole dtlsRole(DtlsRole preferred) {
    return offer.role(requireNonNull(preferred, "preferred"));
  }

  /**
   * Writes an answer that accepts the data channel section. Audio and video in its bundle stay
   * there as inactive, and all other sections are refused.
   *
   * @param role from {@link #dtlsRole}
   * @param fingerprint that of this side's certificate
   * @param maxMessageSize the largest message that this side takes, or 0 for no limit
   * @param iceAttributes this side's, each without {@code a=}: {@code ice-ufrag:...}, {@code
   *     ice-pwd:...}, any {@code candidate:...}, and {@code ice-lite} if that applies
   */
  public String answer(
      DtlsRole role, Fingerprint fingerprint, int maxMessageSize, List<String> iceAttributes) {
    if (dtlsRole(role) != role) {
      throw new IllegalArgumentException("role is " + role + ", which the offerer has taken");
    }
    Arguments.range("maxMessageSize", maxMessageSize, 0, Integer.MAX_VALUE);
    List<String> ice = List.copyOf(iceAttributes);
    if (!ice.stream().allMatch(attribute -> attribute.matches("(?!a=)[ -~]+"))) {
      throw new IllegalArgumentException(
          "iceAttributes must each be one line of ASCII, without a=");
    }
    return new LocalDescription(
            LocalDescription.newSessionId(RANDOM),
            1,
            offer.layout(),
            role,
            requireNonNull(fingerprint, "fingerprint"),
            offer.tlsId().isEmpty() ? null : LocalDescription.newTlsId(RANDOM),
            offer.sctpPort(),
            "",
            maxMessageSize,
            List.of())
        .write(ice, null);
  }
}

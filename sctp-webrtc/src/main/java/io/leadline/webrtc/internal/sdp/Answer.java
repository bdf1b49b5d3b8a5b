package io.leadline.webrtc.internal.sdp;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * This side's part of an answer.
 *
 * @param iceAttributes lines without their {@code a=}
 * @param defaultCandidate for the {@code m=} and {@code c=} lines, or null for a placeholder
 */
public record Answer(
    DtlsRole role,
    Fingerprint fingerprint,
    int maxMessageSize,
    List<String> iceAttributes,
    @Nullable InetSocketAddress defaultCandidate) {
  public static final String ICE_LITE = "ice-lite";

  private static final SecureRandom RANDOM = new SecureRandom();

  /** An address as SDP has it, without a scope. */
  public static String literal(InetAddress address) {
    return address.getHostAddress().replaceFirst("%.*", "");
  }

  public String write(Offer offer) {
    List<String> lines = new ArrayList<>();
    lines.add("v=0");
    lines.add("o=- " + (RANDOM.nextLong() >>> 2) + " 1 IN IP4 0.0.0.0");
    lines.add("s=-");
    lines.add("t=0 0");
    if (iceAttributes.contains(ICE_LITE)) {
      lines.add("a=" + ICE_LITE);
    }
    Offer.Media data = offer.media().get(offer.data());
    if (offer.bundled()) {
      lines.add("a=group:BUNDLE " + data.mid());
    }
    for (int i = 0; i < offer.media().size(); i++) {
      if (i == offer.data()) {
        accept(offer, data, lines);
      } else {
        refuse(offer.media().get(i), lines);
      }
    }
    return String.join("\r\n", lines) + "\r\n";
  }

  private void accept(Offer offer, Offer.Media media, List<String> lines) {
    if (defaultCandidate == null) {
      begin(media, 9, "IP4 0.0.0.0", lines);
    } else {
      InetAddress address = defaultCandidate.getAddress();
      String family = address instanceof Inet4Address ? "IP4 " : "IP6 ";
      begin(media, defaultCandidate.getPort(), family + literal(address), lines);
    }
    if (offer.hasTlsId()) { // RFC 8842, section 5.3.
      byte[] id = new byte[16];
      RANDOM.nextBytes(id);
      lines.add("a=tls-id:" + HexFormat.of().formatHex(id));
    }
    lines.add(
        offer.sctpmap()
            ? "a=sctpmap:" + offer.sctpPort() + " " + OfferReader.USAGE + " 65535"
            : "a=sctp-port:" + offer.sctpPort());
    lines.add("a=max-message-size:" + maxMessageSize);
    iceAttributes.stream()
        .filter(attribute -> !isCredential(attribute) && !attribute.equals(ICE_LITE))
        .forEach(attribute -> lines.add("a=" + attribute));
  }

  /** RFC 3264, section 6: port 0 refuses a section, which must still be there. */
  private void refuse(Offer.Media media, List<String> lines) {
    begin(media, 0, "IP4 0.0.0.0", lines);
    if (media.protocol().contains("RTP")) {
      lines.add("a=inactive");
      lines.add("a=rtcp-mux");
    }
  }

  /** Some stacks want the transport's attributes even in a refused section. */
  private void begin(Offer.Media media, int port, String address, List<String> lines) {
    lines.add("m=" + media.kind() + " " + port + " " + media.protocol() + " " + media.format());
    lines.add("c=IN " + address);
    if (media.mid() != null) {
      lines.add("a=mid:" + media.mid());
    }
    iceAttributes.stream().filter(Answer::isCredential).forEach(each -> lines.add("a=" + each));
    lines.add("a=fingerprint:" + fingerprint);
    lines.add("a=setup:" + (role == DtlsRole.CLIENT ? "active" : "passive"));
  }

  private static boolean isCredential(String attribute) {
    return attribute.startsWith("ice-ufrag:") || attribute.startsWith("ice-pwd:");
  }
}

package io.leadline.webrtc.internal.sdp;

import static java.util.stream.Collectors.joining;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.random.RandomGenerator;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * This side's offer or answer, but for ICE, whose candidates may still be coming.
 *
 * @param role null to leave the choice to the answerer
 * @param tlsId null to leave the attribute out (RFC 8842, section 5.3)
 * @param sctpInit this side's INIT chunk in Base64, or empty
 * @param attributes the application's, for the session level, without {@code a=}
 */
public record LocalDescription(
    long sessionId,
    long version,
    Layout layout,
    @Nullable DtlsRole role,
    Fingerprint fingerprint,
    @Nullable String tlsId,
    int sctpPort,
    String sctpInit,
    int maxMessageSize,
    List<String> attributes) {
  public static final String ICE_LITE = "ice-lite";

  private static final InetSocketAddress NO_CANDIDATE = new InetSocketAddress("0.0.0.0", 9);

  /** RFC 3264, section 6: port 0 refuses a section, which must still be there. */
  private static final InetSocketAddress REFUSED = new InetSocketAddress("0.0.0.0", 0);

  private static final int MAX_ATTRIBUTE_CHARS = 64 * 1024;

  /** RFC 8866, section 9, held to printable ASCII. */
  private static final Pattern ATTRIBUTE =
      Pattern.compile("[" + DescriptionReader.TOKEN_CHARS + "]+(:[ -~]+)?");

  /** Those that say how to reach and trust this side, which only the stack may write. */
  private static final Pattern RESERVED =
      Pattern.compile(
          "(?i)(ice-.*|sctp.*|candidate|end-of-candidates|fingerprint|setup|tls-id|group|mid|max-message-size)(:.*)?");

  /** Returns a copy of the application's attributes, if none can change what the stack writes. */
  public static List<String> checked(List<String> attributes) {
    List<String> copy = List.copyOf(attributes);
    if (copy.isEmpty()) {
      return copy;
    } else if (copy.stream().mapToLong(each -> each.length() + 4).sum() > MAX_ATTRIBUTE_CHARS) {
      throw new IllegalArgumentException(
          "attributes must have at most " + MAX_ATTRIBUTE_CHARS + " characters in all");
    } else if (!copy.stream().allMatch(ATTRIBUTE.asMatchPredicate())) {
      throw new IllegalArgumentException(
          "attributes must each be NAME or NAME:VALUE, on one line of ASCII and without a=");
    } else if (copy.stream().anyMatch(RESERVED.asMatchPredicate())) {
      throw new IllegalArgumentException(
          "attributes must not be those of ICE, DTLS, SCTP or BUNDLE");
    }
    return copy;
  }

  /** RFC 8829, section 5.2.1. */
  public static long newSessionId(RandomGenerator random) {
    return random.nextLong() >>> 2;
  }

  public static String newTlsId(RandomGenerator random) {
    byte[] id = new byte[16];
    random.nextBytes(id);
    return HexFormat.of().formatHex(id);
  }

  /** An address as SDP has it, without a scope. */
  public static String literal(InetAddress address) {
    return address.getHostAddress().split("%", 2)[0];
  }

  /**
   * Returns the text.
   *
   * @param iceAttributes lines without their {@code a=}
   * @param defaultCandidate for the {@code m=} and {@code c=} lines, or null for a placeholder
   */
  public String write(List<String> iceAttributes, @Nullable InetSocketAddress defaultCandidate) {
    List<String> lines = new ArrayList<>();
    lines.add("v=0");
    lines.add("o=- " + sessionId + " " + version + " IN IP4 0.0.0.0");
    lines.add("s=-");
    lines.add("t=0 0");
    if (iceAttributes.contains(ICE_LITE)) {
      lines.add("a=" + ICE_LITE);
    }
    List<Layout.Media> bundle = layout.bundle();
    if (!bundle.isEmpty()) {
      lines.add("a=group:BUNDLE " + bundle.stream().map(Layout.Media::mid).collect(joining(" ")));
    }
    attributes.forEach(attribute -> lines.add("a=" + attribute));
    InetSocketAddress live = Objects.requireNonNullElse(defaultCandidate, NO_CANDIDATE);
    for (int i = 0; i < layout.media().size(); i++) {
      Layout.Media media = layout.media().get(i);
      boolean isData = i == layout.data();
      begin(media, isData || bundle.contains(media) ? live : REFUSED, iceAttributes, lines);
      if (isData) {
        lines.add(
            media.format().equals(DescriptionReader.USAGE)
                ? "a=sctp-port:" + sctpPort
                : "a=sctpmap:" + sctpPort + " " + DescriptionReader.USAGE + " 65535");
        lines.add("a=max-message-size:" + maxMessageSize);
        if (!sctpInit.isEmpty()) {
          lines.add("a=sctp-init:" + sctpInit);
        }
      } else if (media.protocol().contains("RTP")) {
        lines.add("a=inactive");
        lines.add("a=rtcp-mux");
        media.formatAttributes().forEach(attribute -> lines.add("a=" + attribute));
      }
      if (isData || i == layout.transport()) { // RFC 9143, section 7.1.3.
        addTransport(iceAttributes, lines);
      }
    }
    return String.join("\r\n", lines) + "\r\n";
  }

  /** The candidates and other attributes that a refused section does not repeat. */
  private void addTransport(List<String> iceAttributes, List<String> lines) {
    if (tlsId != null) {
      lines.add("a=tls-id:" + tlsId);
    }
    iceAttributes.stream()
        .filter(attribute -> !isCredential(attribute) && !attribute.equals(ICE_LITE))
        .forEach(attribute -> lines.add("a=" + attribute));
  }

  /** Some stacks want the transport's attributes even in a refused section. */
  private void begin(
      Layout.Media media, InetSocketAddress at, List<String> iceAttributes, List<String> lines) {
    InetAddress address = at.getAddress();
    lines.add(
        "m=" + media.kind() + " " + at.getPort() + " " + media.protocol() + " " + media.format());
    lines.add("c=IN " + (address instanceof Inet4Address ? "IP4 " : "IP6 ") + literal(address));
    if (media.mid() != null) {
      lines.add("a=mid:" + media.mid());
    }
    iceAttributes.stream()
        .filter(LocalDescription::isCredential)
        .forEach(each -> lines.add("a=" + each));
    lines.add("a=fingerprint:" + fingerprint);
    lines.add(
        "a=setup:" + (role == null ? "actpass" : role == DtlsRole.CLIENT ? "active" : "passive"));
  }

  private static boolean isCredential(String attribute) {
    return attribute.startsWith("ice-ufrag:") || attribute.startsWith("ice-pwd:");
  }
}

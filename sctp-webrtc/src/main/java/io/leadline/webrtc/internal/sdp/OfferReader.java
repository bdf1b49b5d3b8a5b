package io.leadline.webrtc.internal.sdp;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.webrtc.SdpException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the data channel section of an offer, and checks all that is taken from it. */
public final class OfferReader {
  static final String USAGE = "webrtc-datachannel";

  /** RFC 8841, section 6.1. */
  private static final int DEFAULT_MAX_MESSAGE_SIZE = 65_536;

  private static final int DEFAULT_SCTP_PORT = 5000;
  private static final String TOKEN_CHARS = "!#-'*+.0-9A-Z^-~-";
  private static final Pattern TOKEN = Pattern.compile("[" + TOKEN_CHARS + "]{1,64}");
  private static final Pattern PROTOCOL = Pattern.compile("[/" + TOKEN_CHARS + "]{1,64}");
  private static final Pattern PORT = Pattern.compile("\\d{1,5}(/\\d{1,5})?");
  private static final Pattern DIGITS = Pattern.compile("\\d+");

  // Beyond the letters, digits, + and / of RFC 8839, these take what base64 variants produce.
  private static final Pattern UFRAG = Pattern.compile("[\\w+/=-]{4,256}");
  private static final Pattern PASSWORD = Pattern.compile("[\\w+/=-]{22,256}");

  private final Description description;
  private final Section data;

  /** Where an attribute is looked for, in order: the section, its bundle's first, the session. */
  private final List<Section> scopes = new ArrayList<>();

  private OfferReader(Description description, Section data) {
    this.description = description;
    this.data = data;
  }

  public static Offer read(String sdp) throws SdpException {
    Description description = Description.parse(sdp);
    List<Offer.Media> media = new ArrayList<>();
    int data = -1;
    for (Section section : description.media()) {
      Offer.Media next = media(section);
      if (next.mid() != null && media.stream().anyMatch(other -> next.mid().equals(other.mid()))) {
        throw section.all("mid").get(0).error("is that of an earlier section");
      }
      if (data < 0 && offersChannels(section, next)) {
        data = media.size();
      }
      media.add(next);
    }
    if (data < 0) {
      throw noChannels(description, media);
    }
    return new OfferReader(description, description.media().get(data)).offer(media, data);
  }

  private static Offer.Media media(Section section) throws SdpException {
    List<String> words = section.head.words();
    if (words.size() < 4
        || !TOKEN.matcher(words.get(0)).matches()
        || !PORT.matcher(words.get(1)).matches()
        || !PROTOCOL.matcher(words.get(2)).matches()
        || !TOKEN.matcher(words.get(3)).matches()) {
      throw section.head.error("must have a media type, a port, a protocol and a format");
    }
    Line mid = section.one("mid");
    return new Offer.Media(
        words.get(0),
        words.get(2),
        words.get(3),
        mid == null ? null : mid.matching(TOKEN, "a token of at most 64 characters"));
  }

  private static boolean offersChannels(Section section, Offer.Media media) {
    boolean disabled = section.head.words().get(1).equals("0") && !section.has("bundle-only");
    return !disabled
        && media.kind().equals("application")
        && (media.protocol().equals("UDP/DTLS/SCTP") || media.protocol().equals("DTLS/SCTP"))
        && (media.format().equals(USAGE) || DIGITS.matcher(media.format()).matches());
  }

  private static SdpException noChannels(Description description, List<Offer.Media> media) {
    for (int i = 0; i < media.size(); i++) {
      if (media.get(i).kind().equals("application")) {
        return description
            .media()
            .get(i)
            .head
            .error("must offer UDP/DTLS/SCTP " + USAGE + ", on a port other than 0");
      }
    }
    return new SdpException(
        0, "there is no m=application section; create a data channel before the offer");
  }

  private Offer offer(List<Offer.Media> media, int index) throws SdpException {
    Offer.Media accepted = media.get(index);
    List<String> bundle = bundleOf(accepted.mid());
    scopes.add(data);
    for (int i = 0; i < media.size() && !bundle.isEmpty(); i++) {
      if (bundle.get(0).equals(media.get(i).mid())) {
        scopes.add(description.media().get(i));
      }
    }
    scopes.add(description.session());
    boolean sctpmap = !accepted.format().equals(USAGE);
    Line lite = find("ice-lite");
    return new Offer(
        List.copyOf(media),
        index,
        !bundle.isEmpty(),
        sctpmap,
        require("ice-ufrag").matching(UFRAG, "4 to 256 letters, digits, + or /"),
        require("ice-pwd").matching(PASSWORD, "22 to 256 letters, digits, + or /"),
        scopeOf("candidate").all("candidate").stream().map(Line::value).toList(),
        lite == null ? 0 : lite.number(),
        fingerprints(),
        answererRole(),
        find("tls-id") != null,
        sctpmap ? mappedPort(accepted.format()) : sctpPort(),
        maxMessageSize());
  }

  private List<String> bundleOf(@Nullable String mid) {
    for (Line group : description.session().all("group")) {
      List<String> words = group.words();
      List<String> mids = words.subList(1, words.size());
      if (mid != null && words.get(0).equalsIgnoreCase("BUNDLE") && mids.contains(mid)) {
        return mids;
      }
    }
    return List.of();
  }

  /** RFC 8122, section 5.1: of the usable fingerprints, those with the best hash function count. */
  private List<Fingerprint> fingerprints() throws SdpException {
    List<Fingerprint> usable = new ArrayList<>();
    SdpException problem = missing("fingerprint");
    for (Line line : scopeOf("fingerprint").all("fingerprint")) {
      try {
        usable.add(Fingerprint.parse(line.value()));
      } catch (IllegalArgumentException e) {
        problem = line.error("cannot be used. " + e.getMessage());
        // A damaged SHA fingerprint must not leave the choice to a weaker one.
        if (line.value().toLowerCase(Locale.ROOT).matches("(?s)sha-(1|224|256|384|512)\\b.*")) {
          throw problem;
        }
      }
    }
    if (usable.isEmpty()) {
      throw problem;
    }
    int longest = usable.stream().mapToInt(each -> each.digest().length).max().orElseThrow();
    return usable.stream().filter(each -> each.digest().length == longest).distinct().toList();
  }

  private @Nullable DtlsRole answererRole() throws SdpException {
    Line setup = find("setup");
    if (setup == null) {
      return DtlsRole.SERVER; // RFC 4145, section 4.1: an offer is active by default.
    }
    return switch (setup.value().toLowerCase(Locale.ROOT)) {
      case "actpass" -> null;
      case "active" -> DtlsRole.SERVER;
      case "passive" -> DtlsRole.CLIENT;
      default -> throw setup.error("must be actpass, active or passive");
    };
  }

  private int sctpPort() throws SdpException {
    Line line = find("sctp-port");
    return line == null ? DEFAULT_SCTP_PORT : port(line, line.value());
  }

  private int mappedPort(String format) throws SdpException {
    Line map = find("sctpmap");
    if (map != null
        && !(map.words().size() > 1 && map.words().subList(0, 2).equals(List.of(format, USAGE)))) {
      throw map.error("must give the format of line " + data.head.number() + ", then " + USAGE);
    }
    return port(data.head, format);
  }

  private int maxMessageSize() throws SdpException {
    Line line = find("max-message-size");
    if (line == null) {
      return DEFAULT_MAX_MESSAGE_SIZE;
    }
    int size = saturated(line.matching(DIGITS, "a number of bytes"));
    return size == 0 ? Integer.MAX_VALUE : size;
  }

  private static int port(Line line, String text) throws SdpException {
    int port = DIGITS.matcher(text).matches() ? saturated(text) : 0;
    if (port < 1 || port > 65_535) {
      throw line.error("must give an SCTP port from 1 to 65535");
    }
    return port;
  }

  private static int saturated(String digits) {
    long value = 0;
    for (int i = 0; i < digits.length(); i++) {
      value = Math.min(Integer.MAX_VALUE, 10 * value + digits.charAt(i) - '0');
    }
    return (int) value;
  }

  private Section scopeOf(String name) {
    return scopes.stream().filter(scope -> scope.has(name)).findFirst().orElse(data);
  }

  private @Nullable Line find(String name) throws SdpException {
    return scopeOf(name).one(name);
  }

  private Line require(String name) throws SdpException {
    Line line = find(name);
    if (line == null) {
      throw missing(name);
    }
    return line;
  }

  private SdpException missing(String name) {
    return data.head.error("begins a section that has no a=" + name);
  }
}

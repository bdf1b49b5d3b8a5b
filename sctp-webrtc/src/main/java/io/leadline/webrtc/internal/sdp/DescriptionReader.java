package io.leadline.webrtc.internal.sdp;

import io.leadline.dtls.Fingerprint;
import io.leadline.webrtc.SdpException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the data channel section of an offer or an answer, and checks all that is taken from it.
 */
public final class DescriptionReader {
  static final String USAGE = "webrtc-datachannel";

  /** RFC 8841, section 6.1. */
  public static final int DEFAULT_MAX_MESSAGE_SIZE = 65_536;

  public static final int DEFAULT_SCTP_PORT = 5000;
  static final String TOKEN_CHARS = "!#-'*+.0-9A-Z^-~-";
  private static final Pattern TOKEN = Pattern.compile("[" + TOKEN_CHARS + "]{1,64}");
  private static final Pattern PROTOCOL = Pattern.compile("[/" + TOKEN_CHARS + "]{1,64}");
  private static final Pattern PORT = Pattern.compile("\\d{1,5}(/\\d{1,5})?");
  private static final Pattern SETUP = Pattern.compile("(?i)actpass|active|passive");
  private static final Pattern DIGITS = Pattern.compile("\\d+");

  /** RFC 8829, section 5.1.3: ICE chooses the transport, whichever of these is named. */
  private static final Pattern SCTP = Pattern.compile("(UDP/|TCP/)?DTLS/SCTP");

  /** RFC 8842, section 4 has this length, and fewer characters. */
  private static final Pattern TLS_ID = Pattern.compile("[ -~]{0,255}");

  private static final int MAX_FINGERPRINTS = 16;

  /** In Base64. Chromium's has 40 characters. */
  private static final int MAX_SCTP_INIT = 1024;

  // Beyond the letters, digits, + and / of RFC 8839, these take what base64 variants produce.
  public static final Pattern UFRAG = Pattern.compile("[\\w+/=-]{4,256}");
  private static final Pattern PASSWORD = Pattern.compile("[\\w+/=-]{22,256}");

  /** These describe the channels' own section. All others that are read describe its transport. */
  private static final Set<String> SCTP_ATTRIBUTES =
      Set.of("sctp-port", "sctp-init", "sctpmap", "max-message-size");

  private final Section session;

  /** Each media section, in order, with what an answer repeats of it. */
  private final Map<Section, Layout.Media> media = new LinkedHashMap<>();

  private final Section data;

  /** The sections of its bundle that the description has. */
  private final List<Section> group;

  /** Those of them that stay, the tagged one first. The channels use its transport. */
  private final List<Section> bundle;

  private DescriptionReader(List<Section> sections) throws SdpException {
    session = sections.get(0);
    Map<String, Section> byMid = new HashMap<>();
    for (Section section : sections.subList(1, sections.size())) {
      Layout.Media next = media(section);
      media.put(section, next);
      if (next.mid() != null && byMid.put(next.mid(), section) != null) {
        throw section.all("mid").get(0).error("is that of an earlier section");
      }
    }
    data = findChannels(media);
    group = bundleOf(session, data).stream().map(byMid::get).filter(Objects::nonNull).toList();
    // Refusing audio or video would cost some stacks the transport that they share with the
    // channels. RFC 9143, section 7.3.1: the first that has a port becomes the tagged one.
    List<Section> kept = group.stream().distinct().filter(this::staysInBundle).toList();
    bundle =
        Stream.concat(kept.stream().filter(Section::hasPort).limit(1), kept.stream())
            .distinct()
            .toList();
  }

  public static RemoteDescription read(String sdp) throws SdpException {
    return new DescriptionReader(Section.split(sdp)).read();
  }

  private static Layout.Media media(Section section) throws SdpException {
    List<String> words = section.head.words();
    if (words.size() < 4
        || !TOKEN.matcher(words.get(0)).matches()
        || !PORT.matcher(words.get(1)).matches()
        || !PROTOCOL.matcher(words.get(2)).matches()
        || !TOKEN.matcher(words.get(3)).matches()) {
      throw section.head.error("must have a media type, a port, a protocol and a format");
    }
    Line mid = section.one("mid");
    String checkedMid =
        mid == null ? null : mid.matching(TOKEN, "a token of at most 64 characters");
    if (!section.has("rtpmap") && !section.has("fmtp")) {
      return new Layout.Media(words.get(0), words.get(2), words.get(3), List.of(), checkedMid);
    }
    Formats formats = new Formats(section);
    String format = formats.choose(words.subList(3, words.size()));
    return new Layout.Media(
        words.get(0), words.get(2), format, formats.attributes(format), checkedMid);
  }

  private static Section findChannels(Map<Section, Layout.Media> media) throws SdpException {
    Section other = null;
    for (Map.Entry<Section, Layout.Media> each : media.entrySet()) {
      Layout.Media line = each.getValue();
      if (!line.kind().equals("application")) {
        continue;
      } else if (each.getKey().isEnabled()
          && SCTP.matcher(line.protocol()).matches()
          && (line.format().equals(USAGE) || DIGITS.matcher(line.format()).matches())) {
        return each.getKey();
      }
      other = Objects.requireNonNullElse(other, each.getKey());
    }
    throw other != null
        ? other.head.error("must offer UDP/DTLS/SCTP " + USAGE + ", on a port other than 0")
        : new SdpException(
            0, "there is no m=application section; create a data channel before the offer");
  }

  private RemoteDescription read() throws SdpException {
    List<Layout.Media> all = List.copyOf(media.values());
    int index = List.copyOf(media.keySet()).indexOf(data);
    String format = all.get(index).format();
    Line lite = find("ice-lite");
    Line tlsId = find("tls-id");
    String sctpInit = scopeOf("sctp-init").first("sctp-init");
    return new RemoteDescription(
        Origin.of(session),
        Layout.of(all, index, bundle.stream().map(media::get).toList()),
        require("ice-ufrag").matching(UFRAG, "4 to 256 letters, digits, + or /"),
        require("ice-pwd").matching(PASSWORD, "22 to 256 letters, digits, + or /"),
        values("candidate"),
        lite == null ? 0 : lite.number(),
        fingerprints(),
        setup(),
        tlsId == null ? "" : tlsId.matching(TLS_ID, "at most 255 characters of ASCII"),
        format.equals(USAGE) ? sctpPort() : mappedPort(format),
        sctpInit.length() <= MAX_SCTP_INIT ? sctpInit : "",
        maxMessageSize(),
        this::values);
  }

  private boolean staysInBundle(Section section) {
    String protocol = section.head.words().get(2);
    return section.equals(data)
        || (section.isEnabled() && protocol.contains("RTP") && protocol.contains("SAVP"));
  }

  private static List<String> bundleOf(Section session, Section data) {
    for (Line group : session.all("group")) {
      List<String> words = group.words();
      List<String> mids = words.subList(1, words.size());
      if (words.get(0).equalsIgnoreCase("BUNDLE") && mids.contains(data.first("mid"))) {
        return mids;
      }
    }
    return List.of();
  }

  /** RFC 8122, section 5.1: of the usable fingerprints, those with the best hash function count. */
  private List<Fingerprint> fingerprints() throws SdpException {
    List<Fingerprint> usable = new ArrayList<>();
    SdpException problem = null;
    List<Line> lines = scopeOf("fingerprint").all("fingerprint");
    if (lines.size() > MAX_FINGERPRINTS) {
      throw lines
          .get(MAX_FINGERPRINTS)
          .error("may be given at most " + MAX_FINGERPRINTS + " times");
    }
    for (Line line : lines) {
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
      throw problem == null ? missing("fingerprint") : problem;
    } else if (usable.size() == 1) {
      return List.of(usable.get(0));
    }
    int longest = usable.stream().mapToInt(each -> each.digest().length).max().orElseThrow();
    return usable.stream().filter(each -> each.digest().length == longest).distinct().toList();
  }

  private String setup() throws SdpException {
    Line setup = find("setup");
    return setup == null
        ? ""
        : setup.matching(SETUP, "actpass, active or passive").toLowerCase(Locale.ROOT);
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
    return (int) Double.parseDouble(digits);
  }

  /** The section that an attribute is taken from. */
  private Section scopeOf(String name) {
    Section transport = bundle.isEmpty() || SCTP_ATTRIBUTES.contains(name) ? data : bundle.get(0);
    for (Section scope : List.of(transport, data, group.isEmpty() ? data : group.get(0), session)) {
      if (scope.has(name)) {
        return scope;
      }
    }
    return data;
  }

  private List<String> values(String name) {
    return scopeOf(name).all(name).stream().map(Line::value).toList();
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

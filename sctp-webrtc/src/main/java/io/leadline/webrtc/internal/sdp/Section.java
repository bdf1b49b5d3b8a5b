package io.leadline.webrtc.internal.sdp;

import io.leadline.webrtc.SdpException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The session level of a description, or one media section, with its attributes. */
final class Section {
  private static final int MAX_CHARS = 256 * 1024;
  private static final int MAX_MEDIA = 128;

  /**
   * Each takes up to 250 bytes while it is read. Real lines reach the limit on characters first.
   */
  private static final int MAX_LINES = 10_000;

  /** The {@code m=} line, or for the session level the {@code v=} line. */
  final Line head;

  private final Map<String, List<Line>> lines = new HashMap<>();

  private Section(Line head) {
    this.head = head;
  }

  /** The session level, and then the media. It forgives what copying and saving do to a text. */
  static List<Section> split(String sdp) throws SdpException {
    if (sdp.length() > MAX_CHARS) {
      throw new SdpException(0, "the text has more than " + MAX_CHARS + " characters");
    }
    List<Section> sections = new ArrayList<>();
    // The second form of the byte-order mark is that of UTF-8, decoded as Latin-1.
    String mark = sdp.startsWith("\uFEFF") ? "\uFEFF" : "\u00EF\u00BB\u00BF";
    Iterator<String> texts =
        sdp.substring(sdp.startsWith(mark) ? mark.length() : 0).lines().iterator();
    int kept = 0;
    for (int number = 1; texts.hasNext(); number++) {
      // A text copied from a web page may have no-break spaces.
      String text = texts.next().replace('\u00A0', ' ').strip();
      if (text.isEmpty()) {
        continue;
      } else if (++kept > MAX_LINES) {
        throw new SdpException(number, "there are more than " + MAX_LINES + " lines");
      }
      Line line = Line.parse(number, text, sections.isEmpty());
      if (!sections.isEmpty() && !line.name().equals("m=")) {
        sections
            .get(sections.size() - 1)
            .lines
            .computeIfAbsent(line.name(), name -> new ArrayList<>(1))
            .add(line);
      } else if (sections.size() > MAX_MEDIA) {
        throw new SdpException(number, "there are more than " + MAX_MEDIA + " media sections");
      } else {
        sections.add(new Section(line));
      }
    }
    if (sections.isEmpty()) {
      throw new SdpException(0, "the text is empty");
    }
    return sections;
  }

  List<Line> all(String name) {
    return lines.getOrDefault(name, List.of());
  }

  boolean has(String name) {
    return !all(name).isEmpty();
  }

  /** The first value, or an empty text. */
  String first(String name) {
    return has(name) ? all(name).get(0).value() : "";
  }

  /** An attribute that can have but one value. */
  @Nullable Line one(String name) throws SdpException {
    List<Line> all = all(name);
    for (Line line : all) {
      if (!line.value().equals(all.get(0).value())) {
        throw line.error("contradicts line " + all.get(0).number());
      }
    }
    return all.isEmpty() ? null : all.get(0);
  }

  boolean hasPort() {
    return !head.words().get(1).equals("0");
  }

  /** RFC 9143, section 7.3: port 0 disables a section, unless it is bundle-only. */
  boolean isEnabled() {
    return hasPort() || has("bundle-only");
  }
}

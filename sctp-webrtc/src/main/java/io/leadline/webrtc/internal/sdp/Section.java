package io.leadline.webrtc.internal.sdp;

import io.leadline.webrtc.SdpException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The session level of a description, or one media section, as attributes by name. */
final class Section {
  /** The {@code m=} line, or for the session level the {@code v=} line. */
  final Line head;

  private final Map<String, List<Line>> attributes = new HashMap<>();

  Section(Line head) {
    this.head = head;
  }

  void add(int number, String attribute) {
    int colon = attribute.indexOf(':');
    String name =
        (colon < 0 ? attribute : attribute.substring(0, colon)).strip().toLowerCase(Locale.ROOT);
    String value = colon < 0 ? "" : attribute.substring(colon + 1).strip();
    attributes
        .computeIfAbsent(name, unused -> new ArrayList<>(1))
        .add(new Line(number, "a=" + name, value));
  }

  List<Line> all(String name) {
    return attributes.getOrDefault(name, List.of());
  }

  boolean has(String name) {
    return attributes.containsKey(name);
  }

  /** An attribute that can have but one value. */
  @Nullable Line one(String name) throws SdpException {
    List<Line> lines = all(name);
    for (Line line : lines) {
      if (!line.value().equals(lines.get(0).value())) {
        throw line.error("contradicts line " + lines.get(0).number());
      }
    }
    return lines.isEmpty() ? null : lines.get(0);
  }
}

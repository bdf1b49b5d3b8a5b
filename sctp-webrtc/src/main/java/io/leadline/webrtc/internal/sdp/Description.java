package io.leadline.webrtc.internal.sdp;

import io.leadline.webrtc.SdpException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** An SDP text, split into sections. It forgives what copying and saving do to a text. */
record Description(Section session, List<Section> media) {
  static final int MAX_CHARS = 256 * 1024;
  static final int MAX_SECTIONS = 128;

  static Description parse(String sdp) throws SdpException {
    if (sdp.length() > MAX_CHARS) {
      throw new SdpException(0, "the text has more than " + MAX_CHARS + " characters");
    }
    List<Section> sections = new ArrayList<>();
    Iterator<String> lines = withoutByteOrderMark(sdp).lines().iterator();
    for (int number = 1; lines.hasNext(); number++) {
      // A text copied from a web page may have no-break spaces.
      String line = lines.next().replace('\u00A0', ' ').strip();
      if (line.isEmpty()) {
        continue;
      }
      checkForm(number, line, sections.isEmpty());
      char type = line.charAt(0);
      if (sections.isEmpty() || type == 'm') {
        if (sections.size() > MAX_SECTIONS) {
          throw new SdpException(number, "there are more than " + MAX_SECTIONS + " media sections");
        }
        sections.add(new Section(new Line(number, type + "=", line.substring(2).strip())));
      } else if (type == 'a') {
        sections.get(sections.size() - 1).add(number, line.substring(2));
      } else if (type == 'v') {
        throw new SdpException(number, "a second description begins here");
      }
    }
    if (sections.isEmpty()) {
      throw new SdpException(0, "the text is empty");
    }
    return new Description(sections.get(0), sections.subList(1, sections.size()));
  }

  private static void checkForm(int number, String line, boolean first) throws SdpException {
    if (line.indexOf('\0') >= 0) {
      throw new SdpException(
          number, "there is a NUL character; is the text UTF-16 instead of UTF-8?");
    } else if (first && !line.equals("v=0")) {
      boolean json = line.startsWith("{") || line.contains("\\n");
      throw new SdpException(
          number, "the first line must be v=0" + (json ? "; pass the SDP itself, not JSON" : ""));
    } else if (line.length() < 2
        || line.charAt(1) != '='
        || line.charAt(0) < 'a'
        || line.charAt(0) > 'z') {
      throw new SdpException(number, "a line must begin with a lower-case letter and '='");
    }
  }

  /** The second form is the mark of UTF-8, decoded as Latin-1. */
  private static String withoutByteOrderMark(String sdp) {
    return sdp.replaceFirst("^(\\x{FEFF}|\\xEF\\xBB\\xBF)", "");
  }
}

package io.leadline.webrtc.internal.sdp;

import io.leadline.webrtc.SdpException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * One line of a description. Errors name the line, and never quote it.
 *
 * @param number counted from 1
 * @param name an attribute's in lower case, such as {@code mid}, or else the type, such as {@code
 *     m=}
 */
record Line(int number, String name, String value) {
  private static final Pattern BLANKS = Pattern.compile("[ \t]+");

  static Line parse(int number, String text, boolean first) throws SdpException {
    if (text.indexOf('\0') >= 0) {
      throw new SdpException(
          number, "there is a NUL character; is the text UTF-16 instead of UTF-8?");
    } else if (text.startsWith("\u001b[")) {
      throw new SdpException(number, "there is a terminal's colour code; copy the text without it");
    } else if (first && !text.equals("v=0")) {
      throw new SdpException(number, Wrapping.explain(text));
    } else if (text.indexOf('=') != 1 || text.charAt(0) < 'a' || text.charAt(0) > 'z') {
      throw new SdpException(number, "a line must begin with a lower-case letter and '='");
    } else if (!first && text.startsWith("v=")) {
      throw new SdpException(number, "a second description begins here");
    } else if (!text.startsWith("a=")) {
      return new Line(number, text.substring(0, 2), text.substring(2).strip());
    }
    int colon = text.indexOf(':');
    String name = text.substring(2, colon < 0 ? text.length() : colon).strip();
    String value = colon < 0 ? "" : text.substring(colon + 1).strip();
    // Without this an attribute could pass for a line of another type.
    return new Line(number, name.toLowerCase(Locale.ROOT).replace('=', ' '), value);
  }

  SdpException error(String problem) {
    return new SdpException(number, (name.endsWith("=") ? "" : "a=") + name + " " + problem);
  }

  String matching(Pattern form, String description) throws SdpException {
    if (!form.matcher(value).matches()) {
      throw error("must be " + description);
    }
    return value;
  }

  List<String> words() {
    return List.of(BLANKS.split(value));
  }
}

package io.leadline.webrtc.internal.sdp;

import java.util.List;
import java.util.regex.Pattern;

/** Recognizes, by its first line, an offer that was wrapped or damaged on its way here. */
final class Wrapping {
  private record Sign(Pattern pattern, String advice) {
    Sign(String regex, String advice) {
      this(Pattern.compile(regex), advice);
    }
  }

  /** The first that is found counts. */
  private static final List<Sign> SIGNS =
      List.of(
          new Sign(
              "^\\[object |^(undefined|null)$",
              "the text is a JavaScript value; pass the description's sdp property"),
          new Sign("^[\\[{]", "pass the SDP itself, not JSON"),
          new Sign("^[\"']", "pass the SDP itself, not JSON or a quoted string"),
          new Sign(
              "(?i)v(%3D0|=0%0[AD])|(^|&)(sdp|offer|type)=",
              "the text is URL-encoded or a form; pass the SDP itself"),
          new Sign("^--", "the text is a multipart form; pass the SDP itself"),
          new Sign("^(dj0w|eyJ)", "the text is in Base64; decode it first"),
          new Sign(
              "^v=0 *\\\\+[rn]",
              "the line ends are escaped with backslashes; pass the SDP itself, not JSON"),
          new Sign(
              "^v=0\\s*o=",
              "the line ends are missing; with curl, use --data-binary instead of -d"),
          new Sign(
              "^@|\\.sdp$",
              "the text is a file's name; pass its content (curl --data-binary @FILE)"));

  private Wrapping() {}

  /** Says what is wrong with a first line other than {@code v=0}, without quoting it. */
  static String explain(String firstLine) {
    return SIGNS.stream()
        .filter(sign -> sign.pattern.matcher(firstLine).find())
        .map(Sign::advice)
        .findFirst()
        .orElse("the first line must be v=0");
  }
}

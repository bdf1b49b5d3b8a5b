package io.leadline.interop.rig;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The flat JSON object that {@code leadline --json} prints as its last line. */
public record Report(String json) {
  /** Waits for the command to succeed, and takes its report. */
  public static Report of(Child command) {
    String output = command.awaitSuccess().stdout().strip();
    return new Report(output.substring(output.lastIndexOf('\n') + 1));
  }

  /** The value of a key, without quotes. */
  public String text(String key) {
    Matcher value = Pattern.compile("\"" + key + "\"\\s*:\\s*\"?([^\",}]*)").matcher(json);
    if (!value.find()) {
      throw new AssertionError("No " + key + " in " + json);
    }
    return value.group(1);
  }

  /** The value of a key, less any fraction. */
  public long number(String key) {
    return (long) Double.parseDouble(text(key));
  }
}

package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A program that answers each line of its input with one line: "ok RESULT" or "error WHY". */
public final class Remote {
  private final Child child;
  private int asked;

  Remote(Child child) {
    this.child = child;
  }

  /** Runs a command to success, and returns its result. */
  public String ask(Object... words) throws IOException {
    String command = Stream.of(words).map(String::valueOf).collect(Collectors.joining(" "));
    child.writeLine(command);
    asked++;
    child.await("a reply to '" + command + "'", () -> replies().size() == asked);
    String reply = replies().get(asked - 1);
    if (!reply.startsWith("ok")) {
      throw new AssertionError("'" + command + "' gave: " + reply);
    }
    return reply.substring(2).strip();
  }

  private List<String> replies() {
    byte[] bytes = child.stdout().getBytes(StandardCharsets.ISO_8859_1);
    String output = new String(bytes, StandardCharsets.UTF_8);
    return output.substring(0, output.lastIndexOf('\n') + 1).lines().toList();
  }
}

package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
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

  /** Repeats a command until it gives this result, and fails with the last one if it never does. */
  public void await(String result, Object... words) throws IOException {
    long deadline = System.nanoTime() + Child.PATIENCE.toNanos();
    for (String last = ask(words); !last.equals(result); last = ask(words)) {
      if (child.exitsWithin(Duration.ofMillis(100)) || System.nanoTime() - deadline > 0) {
        throw new AssertionError(
            List.of(words) + " still gives '" + last + "', not '" + result + "'");
      }
    }
  }

  private List<String> replies() {
    byte[] bytes = child.stdout().getBytes(StandardCharsets.ISO_8859_1);
    String output = new String(bytes, StandardCharsets.UTF_8);
    return output.substring(0, output.lastIndexOf('\n') + 1).lines().toList();
  }
}

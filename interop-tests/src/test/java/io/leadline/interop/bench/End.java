package io.leadline.interop.bench;

import io.leadline.interop.rig.Child;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** A process of a run. Each line of its output is an event's name, then the details. */
record End(Child child) {
  /** Waits for an event, and returns its details. */
  String await(String event) {
    return await(event, 0);
  }

  void tell(String line) {
    child.write((line + "\n").getBytes(StandardCharsets.US_ASCII));
  }

  /** Asks for what has happened since the last request. */
  void requestSample() {
    tell("sample");
  }

  /** The answer to a request, counted from 0. */
  Sample sample(int index) {
    return Sample.parse(await("sample", index));
  }

  private String await(String event, int index) {
    child.await("'" + event + "'", () -> details(event).size() > index);
    return details(event).get(index);
  }

  private List<String> details(String event) {
    String output = child.stdout();
    return output
        .substring(0, output.lastIndexOf('\n') + 1)
        .lines()
        .filter(line -> (line + " ").startsWith(event + " "))
        .map(line -> line.substring(event.length()).strip())
        .toList();
  }
}

package io.leadline.benchmark;

import io.leadline.interop.rig.Child;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** A process of a run. Each line of its output is an event's name, then the details. */
record End(Child child) implements Source {
  /** Waits for an event, and returns its details. */
  String await(String event) {
    return await(event, 0);
  }

  void tell(String line) {
    child.write((line + "\n").getBytes(StandardCharsets.US_ASCII));
  }

  @Override
  public void requestSample() {
    tell("sample");
  }

  @Override
  public Sample sample(int index) {
    return Sample.parse(await("sample", index));
  }

  /** Waits for an event that comes many times, counted from 0. */
  String await(String event, int index) {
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

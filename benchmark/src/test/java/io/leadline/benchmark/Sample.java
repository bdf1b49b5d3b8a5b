package io.leadline.benchmark;

import java.util.LinkedHashMap;
import java.util.Map;

/** What one process did over some time, as named numbers. */
record Sample(Map<String, String> fields) {
  /** Reads {@code name=value} pairs, separated by spaces. */
  static Sample parse(String text) {
    Map<String, String> fields = new LinkedHashMap<>();
    for (String pair : text.split(" ")) {
      String[] parts = pair.split("=", 2);
      fields.put(parts[0], parts[1]);
    }
    return new Sample(fields);
  }

  /** This sample, and another's fields under a prefix. */
  Sample with(String prefix, Sample other) {
    Map<String, String> all = new LinkedHashMap<>(fields);
    other.fields.forEach((name, value) -> all.put(prefix + name, value));
    return new Sample(all);
  }

  double get(String name) {
    if (!fields.containsKey(name)) {
      throw new IllegalStateException("no " + name + " was measured: " + fields);
    }
    return Double.parseDouble(fields.get(name));
  }

  double perSecond(String name) {
    return get(name) * 1e9 / get("nanos");
  }
}

package io.leadline.interop.bench;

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

package io.leadline.cli.command.webrtc;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The files of the demo page. */
final class Page {
  record File(String type, String text) {}

  private static final Map<String, File> FILES =
      Map.of(
          "/", load("index.html", "html"),
          "/style.css", load("style.css", "css"),
          "/app.js", load("app.js", "javascript"),
          "/chart.js", load("chart.js", "javascript"),
          "/sha256.js", load("sha256.js", "javascript"),
          "/transfer.js", load("transfer.js", "javascript"));

  private Page() {}

  static @Nullable File file(String path) {
    return FILES.get(path);
  }

  private static File load(String name, String subtype) {
    try (InputStream in = requireNonNull(Page.class.getResourceAsStream("page/" + name), name)) {
      String text = new String(in.readAllBytes(), StandardCharsets.UTF_8);
      return new File("text/" + subtype + "; charset=utf-8", text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

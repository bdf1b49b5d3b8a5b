package io.leadline.benchmark;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The figures as JSON, with each round's value. */
final class Json {
  private Json() {}

  static String of(String machine, Settings settings, List<Figure> figures) {
    return "{\n  \"machine\": %s,\n  \"jvmFlags\": %s,\n  \"figures\": [\n%s\n  ]\n}\n"
        .formatted(
            quote(machine),
            settings.jvmFlags.stream().map(Json::quote).toList(),
            figures.stream()
                .map(figure -> of(figure, settings.timing(figure.row())))
                .collect(Collectors.joining(",\n")));
  }

  private static String of(Figure figure, Row.Timing timing) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("row", quote(figure.row().name()));
    fields.put("contestant", quote(figure.contestant()));
    fields.put("unit", quote(figure.metric().unit));
    fields.put("warmUpSeconds", timing.warmUpSeconds());
    fields.put("seconds", timing.seconds());
    fields.put("median", number(figure.median()));
    fields.put("values", figure.values().stream().map(Json::number).toList());
    fields.put("ratio", number(figure.ratio().orElse(Double.NaN)));
    return fields.entrySet().stream()
        .map(field -> quote(field.getKey()) + ": " + field.getValue())
        .collect(Collectors.joining(", ", "    {", "}"));
  }

  private static String number(double value) {
    return Double.isFinite(value) ? Double.toString(value) : "null";
  }

  private static String quote(String text) {
    return '"' + text.replaceAll("[\"\\\\]", "\\\\$0").replaceAll("\\p{Cntrl}", " ") + '"';
  }
}

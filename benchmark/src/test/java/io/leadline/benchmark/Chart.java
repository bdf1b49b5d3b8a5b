package io.leadline.benchmark;

import java.util.List;
import java.util.Locale;

/** The headline ratios as an SVG bar chart, on a linear scale from zero with a line at parity. */
final class Chart {
  private static final int WIDTH = 760;
  private static final int LEFT = 330;
  private static final int LONGEST = 360;
  private static final int TOP = 50;
  private static final int PITCH = 44;
  private static final int BAR = 24;

  private final StringBuilder svg = new StringBuilder();

  private Chart() {}

  static String of(List<Figure> figures) {
    return new Chart()
        .draw(
            figures.stream()
                .filter(figure -> figure.row().headline() && figure.ratio().isPresent())
                .toList());
  }

  private String draw(List<Figure> bars) {
    double scale =
        LONGEST / bars.stream().mapToDouble(bar -> bar.ratio().getAsDouble()).reduce(1, Math::max);
    int bottom = TOP + PITCH * bars.size();
    add(
        "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %1$d %2$d' font-family='sans-serif' font-size='14' fill='#1f2328'>",
        WIDTH, bottom + 30);
    add("<title>How many times faster Leadline is than each peer</title>");
    add("<rect width='100%%' height='100%%' fill='#fff'/>");
    add(
        "<text x='16' y='28' font-weight='bold'>How many times faster Leadline is than each peer</text>");
    long parity = LEFT + Math.round(scale);
    add("<path d='M%d %dV%d' stroke='#59636e' stroke-dasharray='3'/>", parity, TOP - 4, bottom);
    add(
        "<text x='%d' y='%d' text-anchor='middle' font-size='12'>the peer</text>",
        parity, bottom + 16);
    for (int i = 0; i < bars.size(); i++) {
      drawBar(bars.get(i), TOP + PITCH * i, scale);
    }
    add("</svg>");
    return svg.toString();
  }

  private void drawBar(Figure figure, int y, double scale) {
    double ratio = figure.ratio().getAsDouble();
    long length = Math.round(ratio * scale);
    add("<text x='%d' y='%d' text-anchor='end'>%s</text>", LEFT - 10, y + 12, figure.row().title());
    add(
        "<text x='%d' y='%d' text-anchor='end' font-size='12' fill='#59636e'>against %s; %s</text>",
        LEFT - 10, y + 28, figure.contestant(), figure.metric().unit);
    add("<rect x='%d' y='%d' width='%d' height='%d' fill='#2f6fb0'/>", LEFT, y + 3, length, BAR);
    add(
        "<text x='%d' y='%d' font-weight='bold'>%.1fx</text>",
        LEFT + Math.max(length, Math.round(scale)) + 6, y + 20, ratio);
  }

  private void add(String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}

package io.leadline.sctp.pathmtu;

import static io.leadline.sctp.sim.Simulation.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Packet;
import io.leadline.sctp.sim.Simulation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/** Draws the chart of the path MTU page. With {@code -Dchart=FILE} it writes it there. */
class ChartTest {
  private static final double SECONDS = 8;
  private static final double SHRINK_AT = 3;
  private static final String DATA = "#1769aa";
  private static final String ANSWERED = "#2e7d32";
  private static final String LOST = "#c62828";

  private final StringBuilder svg = new StringBuilder();

  @Test
  void showsASearchAShrinkAndARecovery() throws IOException {
    Simulation sim = Carrier.UDP4.slowPath(1, 1440).options(o -> o.receiveWindow(20_000));
    List<Packet> out = sim.forward.record();
    sim.at((long) (SHRINK_AT * SECOND), () -> sim.forward.mtu = 1332);
    sim.connect().client.sendInBulk(1_000_000);
    sim.run((long) (SECONDS * SECOND) - sim.now());
    assertThat(sim.client.pathMtu().pmtu()).isEqualTo(1332);

    drawAxes();
    line(
        "#888",
        "stroke-dasharray='6 4'",
        point(0, 1440) + point(SHRINK_AT, 1440) + point(SHRINK_AT, 1332) + point(SECONDS, 1332));
    drawData(out);
    drawProbes(sim.client);
    String file = System.getProperty("chart");
    if (file != null) {
      Files.writeString(Path.of(file), svg.append("</svg>\n"));
    }
  }

  private void drawAxes() {
    add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 840 360' font-family='sans-serif' font-size='13'>");
    add("<title>IP packet size over time, through a search, a shrink and a recovery</title>");
    add("<rect width='840' height='360' fill='white'/>");
    for (int size = 1200; size <= 1500; size += 100) {
      line("#e4e4e4", "", point(0, size) + point(SECONDS, size));
      add("<text x='52' y='%.0f' text-anchor='end'>%d</text>", y(size) + 4, size);
    }
    for (int second = 0; second <= SECONDS; second++) {
      add("<text x='%.0f' y='345' text-anchor='middle'>%d s</text>", x(second), second);
    }
    add("<text x='60' y='22' fill='%s'>── data packets</text>", DATA);
    add("<text x='200' y='22' fill='%s'>● probe answered</text>", ANSWERED);
    add("<text x='350' y='22' fill='%s'>○ probe lost</text>", LOST);
    add("<text x='470' y='22' fill='#666'>- - path MTU, with no ICMP (IP bytes)</text>");
  }

  /** The largest data packet of every 40 ms, as steps. */
  private void drawData(List<Packet> packets) {
    Map<Long, Integer> largest = new TreeMap<>();
    packets.stream()
        .filter(Packet::hasData)
        .forEach(p -> largest.merge(p.sentAt() * 25 / SECOND, p.size() + 28, Math::max));
    StringBuilder points = new StringBuilder();
    int last = 0;
    for (Map.Entry<Long, Integer> step : largest.entrySet()) {
      if (step.getValue() != last && step.getValue() >= 1200) {
        points.append(last == 0 ? "" : point(step.getKey() / 25.0, last));
        last = step.getValue();
        points.append(point(step.getKey() / 25.0, last));
      }
    }
    line(DATA, "stroke-width='2'", points + point(SECONDS, last));
  }

  private void drawProbes(Node node) {
    for (PathMtuEvent probe : Carrier.events(node, PathMtuEvent.Kind.PROBE_SENT)) {
      double at = (double) probe.nanoTime() / SECOND;
      boolean fits = probe.mtu() <= (at < SHRINK_AT ? 1440 : 1332);
      if (probe.mtu() >= 1200) {
        add(
            "<circle cx='%.1f' cy='%.1f' r='3' stroke='%s' fill='%s'/>",
            x(at), y(probe.mtu()), fits ? ANSWERED : LOST, fits ? ANSWERED : "white");
      }
    }
    double suspected =
        (double) Carrier.events(node, PathMtuEvent.Kind.BLACK_HOLE_SUSPECTED).get(0).nanoTime()
            / SECOND;
    double declared =
        (double) Carrier.events(node, PathMtuEvent.Kind.BLACK_HOLE).get(0).nanoTime() / SECOND;
    add(
        "<text x='%.0f' y='%.0f'>suspected: data goes on at base size</text>",
        x(suspected), y(1228) + 18);
    add("<text x='%.0f' y='%.0f'>black hole: new search</text>", x(declared) + 8, y(1420));
  }

  private void line(String colour, String style, String points) {
    add("<polyline fill='none' stroke='%s' %s points='%s'/>", colour, style, points.strip());
  }

  private void add(String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }

  private static String point(double seconds, int size) {
    return String.format(Locale.ROOT, "%.1f,%.1f ", x(seconds), y(size));
  }

  private static double x(double seconds) {
    return 60 + 760 * seconds / SECONDS;
  }

  private static double y(int size) {
    return 320 - (size - 1200) * 0.9;
  }
}

package io.leadline.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Need;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalDouble;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** That the benchmark runs and reckons correctly. How fast anything is plays no part. */
class BenchmarkTest {
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();

  @Test
  void oneRowGivesATableJsonAndAChart(@TempDir Path folder) throws Exception {
    Need.NAMESPACES.require();
    Need.USRSCTP.require();
    Path json = folder.resolve("figures.json");
    Path svg = folder.resolve("chart.svg");

    int status = run("bulk --rounds 1 --warm-up 0 --seconds 2 --json " + json + " --svg " + svg);

    assertThat(status).as("%s", err).isZero();
    assertThat(out.toString())
        .containsPattern("MB/s +leadline +\\d")
        .containsPattern("usrsctp .*\\dx");
    assertThat(json).content().containsPattern("\"contestant\": \"usrsctp\".*\"ratio\": \\d");
    assertThat(
            DocumentBuilderFactory.newInstance()
                .newDocumentBuilder()
                .parse(svg.toFile())
                .getDocumentElement()
                .getTextContent())
        .contains("against usrsctp");
  }

  @Test
  void everySessionOfSeveralLoadProcessesEchoes() throws Exception {
    Need.NAMESPACES.require();

    int status = run("capacity --shrink 5000 --seconds 0.1 --jvm -XX:TieredStopAtLevel=1");

    assertThat(status).as("%s", err).isZero();
    assertThat(out.toString()).containsPattern("sessions echoing +leadline +10\\.0");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nothing",
        "--rounds",
        "--rounds 0",
        "--seconds soon",
        "bulk --only pion",
        "--trace nowhere",
        "--trace pom.xml",
        "--json ."
      })
  void badArgumentsRunNothing(String arguments) throws Exception {
    assertThat(run(arguments)).isEqualTo(2);
    assertThat(err.toString()).startsWith("benchmark: ").hasLineCount(1);
  }

  @Test
  void aRatioComparesMediansAndIsAboveOneWhenTheFirstIsBetter() {
    assertThat(
            figure(Metric.THROUGHPUT, 1.0, 2.0, 90.0)
                .against(figure(Metric.THROUGHPUT, 9.0, 7.0))
                .ratio())
        .hasValue(4);
    assertThat(figure(Metric.P99, 30.0).against(figure(Metric.P99, 10.0)).ratio()).hasValue(3);
  }

  private static Figure figure(Metric metric, Double... values) {
    return new Figure(Rows.ALL.get(0), metric, "peer", List.of(values), OptionalDouble.empty());
  }

  private int run(String arguments) throws Exception {
    return Benchmark.run(
        new PrintStream(out, true), new PrintStream(err, true), arguments.split(" "));
  }
}

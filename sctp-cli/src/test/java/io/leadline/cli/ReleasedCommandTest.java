package io.leadline.cli;

import static io.leadline.testing.AbsentPeer.OFFER;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonPrimitive;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.output.Console;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.ValueSource;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;

/** What scripts rely on. The lists in {@code released/} were taken from the released jar. */
class ReleasedCommandTest extends CommandFixture {
  private static final List<String> WITH_OPERAND = List.of("connect", "probe", "perf", "identity");

  /** The defaults that differ from the release's on purpose. */
  private static final Map<String, String> CHANGED_DEFAULTS = Map.of("--congestion", "BBR");

  @ParameterizedTest
  @CsvFileSource(resources = "/released/options.txt", delimiter = '|')
  void everyOptionKeepsItsNamesArityDefaultAndValues(
      String commands, String names, String kind, String initial, String values) {
    for (String command : commands.split(" ")) {
      for (String name : names.split(" ")) {
        if (kind.equals("flag")) {
          assertThat(parse(command, name).matchedOption(name).arity().max()).isZero();
          continue;
        }
        for (String value : values.split(" ")) {
          ParseResult parsed =
              kind.equals("values")
                  ? parse(command, name, value, name + "=" + value)
                  : parse(command, name, value);
          OptionSpec option = parsed.matchedOption(name);
          assertThat(option.originalStringValues()).containsOnly(value);
          if (initial != null) {
            assertThat(option.initialValue())
                .as(name)
                .hasToString(CHANGED_DEFAULTS.getOrDefault(name, initial));
          }
        }
      }
    }
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/released/statuses.txt", delimiter = '|')
  void exitStatuses(int status, String arguments) throws IOException {
    String port = Integer.toString(serve((association, message) -> {}));
    command(arguments == null ? "" : arguments.replace("PORT", port)).start().exits(status);
  }

  @ParameterizedTest
  @ValueSource(strings = {"probe", "perf"})
  void everyJsonKeyKeepsItsType(String name) throws IOException {
    assumeSearchIsPossible();
    String options = name.equals("perf") ? "--json --seconds 0.1" : "--json";
    JsonObject json = client(name, serve((association, message) -> {}), options).start().json();

    assertThat(rows("json.txt").filter(row -> row[0].contains(name)))
        .isNotEmpty()
        .allSatisfy(
            row -> {
              JsonPrimitive value = json.getAsJsonPrimitive(row[1]);
              assertThat(value).as(row[1]).isNotNull();
              assertThat(value.toString())
                  .as(row[1])
                  .matches(
                      switch (row[2]) {
                        case "integer" -> "\\d+";
                        case "number" -> "\\d+(\\.\\d+)?";
                        default -> "\".*\"";
                      });
            });
  }

  @Test
  void everyRouteAnswersAsItDid() throws Exception {
    Run server = command("webrtc --bind 127.0.0.1 --http-port 0 --udp-port 0").start();
    String log = server.awaitStderr("Open ").awaitStderr("/" + System.lineSeparator()).stderr();
    URI url = URI.create(log.substring(log.indexOf("http://")).strip());
    HttpClient client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    for (String[] row : rows("routes.txt").toList()) {
      String body = row[2].equals("offer") ? OFFER : row[2];
      HttpResponse<String> response =
          client.send(
              HttpRequest.newBuilder(url.resolve(row[1]))
                  .method(row[0], HttpRequest.BodyPublishers.ofString(body))
                  .build(),
              HttpResponse.BodyHandlers.ofString());

      String type = response.headers().firstValue("Content-Type").orElseThrow();
      assertThat(response.statusCode() + " " + type)
          .as(row[0] + " " + row[1])
          .startsWith(row[3] + " " + row[4]);
      assertThat(response.headers().firstValue("Leadline-Session").isPresent())
          .isEqualTo(row[2].equals("offer"));
    }
  }

  private static ParseResult parse(String command, String... words) {
    List<String> arguments = new ArrayList<>(List.of(command));
    arguments.addAll(List.of(words));
    if (WITH_OPERAND.contains(command)) {
      arguments.add("operand");
    }
    try (Console console = new Console(System.in, System.out, System.err, false)) {
      return Leadline.parser(console, new Interrupt())
          .parseArgs(arguments.toArray(String[]::new))
          .subcommand();
    }
  }

  private static Stream<String[]> rows(String file) throws IOException {
    return Files.readAllLines(Path.of("src/test/resources/released", file)).stream()
        .filter(line -> !line.startsWith("#"))
        .map(line -> line.split(" *\\| *"));
  }
}

package io.leadline.examples;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * Every Java block of the README is part of an example, and so is every block in the docs that
 * follows a line {@code <!-- example -->}. White space does not count.
 */
class SnippetsTest {
  private static final Path ROOT = Path.of("..");
  private static final String BLOCK = "```java\\R(.*?)```";

  @Test
  void theReadmeShowsOnlyCodeThatRuns() throws IOException {
    assertPartOfExamples(blocks(ROOT.resolve("README.md"), BLOCK));
  }

  @Test
  void theDocsQuoteTheExamplesAsTheyAre() throws IOException {
    List<String> blocks = new ArrayList<>();
    for (Path page : files(ROOT.resolve("docs"), ".md")) {
      blocks.addAll(blocks(page, "<!-- example -->\\s*" + BLOCK));
    }
    assertPartOfExamples(blocks);
  }

  private static void assertPartOfExamples(List<String> blocks) throws IOException {
    List<String> sources = new ArrayList<>();
    for (String folder : List.of("src/main/java", "spring-boot/src/main/java")) {
      for (Path source : files(Path.of(folder), ".java")) {
        sources.add(squeeze(Files.readString(source)));
      }
    }
    assertThat(blocks)
        .isNotEmpty()
        .allMatch(
            block -> sources.stream().anyMatch(source -> source.contains(squeeze(block))),
            "part of an example");
  }

  private static List<String> blocks(Path page, String pattern) throws IOException {
    return Pattern.compile(pattern, Pattern.DOTALL)
        .matcher(Files.readString(page))
        .results()
        .map(match -> match.group(1))
        .toList();
  }

  private static List<Path> files(Path folder, String suffix) throws IOException {
    try (Stream<Path> paths = Files.walk(folder)) {
      return paths.filter(path -> path.toString().endsWith(suffix)).toList();
    }
  }

  private static String squeeze(String code) {
    return code.replaceAll("\\s+", "");
  }
}

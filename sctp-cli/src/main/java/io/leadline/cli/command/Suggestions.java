package io.leadline.cli.command;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import picocli.CommandLine;

/** Says what is wrong with a word that the parser does not know, and what may have been meant. */
public final class Suggestions {
  private Suggestions() {}

  public static String explain(CommandLine command, String word) {
    return word.startsWith("-") && word.length() > 1
        ? explainOption(command, word.split("=", 2)[0])
        : explainOperand(command, word);
  }

  private static String explainOption(CommandLine command, String option) {
    CommandLine root = command.getCommandSpec().root().commandLine();
    List<String> owners =
        root.getSubcommands().values().stream()
            .filter(other -> options(other).contains(option))
            .map(CommandLine::getCommandName)
            .toList();
    if (owners.isEmpty()) {
      return "unknown option '" + option + "'" + guess(option, options(command)).orElse("");
    }
    return command.getParent() == null
        ? "'" + option + "' goes after the command"
        : "'" + option + "' is an option of " + String.join(", ", owners);
  }

  private static String explainOperand(CommandLine command, String word) {
    Set<String> commands = command.getSubcommands().keySet();
    Optional<String> guess = guess(word, commands).or(() -> guess(word, options(command)));
    if (!commands.isEmpty()) {
      String all = "; the commands are " + String.join(", ", commands);
      return "unknown command '" + word + "'" + guess.orElse(all);
    }
    boolean isPort = word.matches("\\d{2,5}") && options(command).contains("--udp-port");
    String hint = isPort ? "; a port goes after --udp-port" : guess.orElse("");
    return "unexpected argument '" + word + "'" + hint;
  }

  private static Set<String> options(CommandLine command) {
    return command.getCommandSpec().optionsMap().keySet();
  }

  /** The nearest name that the word misspells, or else begins or is a part of. */
  private static Optional<String> guess(String word, Collection<String> names) {
    String typed = bare(word);
    Stream<String> misspelt =
        names.stream().filter(name -> edits(typed, bare(name)) <= bare(name).length() / 3);
    Stream<String> shortened =
        names.stream()
            .filter(
                name ->
                    typed.length() == 2
                        ? bare(name).startsWith(typed)
                        : typed.length() > 2 && bare(name).contains(typed));
    return Stream.concat(misspelt, shortened)
        .min(Comparator.comparingInt(name -> edits(typed, bare(name))))
        .map(name -> "; did you mean '" + name + "'?");
  }

  private static String bare(String word) {
    return word.replaceAll("[-_]", "").toLowerCase(Locale.ROOT);
  }

  /** How many letters must be added, removed, changed, or swapped with a neighbour. */
  private static int edits(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int change = from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1;
        cost[i][j] =
            Math.min(cost[i - 1][j - 1] + change, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}

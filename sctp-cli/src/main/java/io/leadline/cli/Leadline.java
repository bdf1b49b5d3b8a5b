package io.leadline.cli;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.Objects;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;

/** Parses the arguments, runs a subcommand, and turns its outcome into an exit code. */
@Command(
    name = "leadline",
    scope = ScopeType.INHERIT,
    mixinStandardHelpOptions = true,
    versionProvider = Leadline.Version.class,
    abbreviateSynopsis = true,
    sortOptions = false,
    description = "SCTP over UDP that measures its path instead of guessing a packet size.",
    optionListHeading = "%nOptions:%n",
    commandListHeading = "%nCommands:%n",
    footerHeading = "%nExample:%n",
    footer = {"  leadline demo", "  leadline probe --help"})
final class Leadline {
  static final int FAILED = 1;
  static final int WRONG_USAGE = 2;

  private Leadline() {}

  static int run(Console console, Interrupt interrupt, String... arguments) {
    StringWriter help = new StringWriter();
    CommandLine parser =
        new CommandLine(new Leadline())
            .addSubcommand(new DemoCommand(console, interrupt))
            .addSubcommand(new ListenCommand(console, interrupt))
            .addSubcommand(new ConnectCommand(console, interrupt))
            .addSubcommand(new ProbeCommand(console, interrupt))
            .addSubcommand(new PerfCommand(console, interrupt))
            .addSubcommand(new WebRtcCommand(console, interrupt))
            .addSubcommand(new IdentityCommand(console))
            .setExpandAtFiles(false)
            .setOut(new PrintWriter(help))
            .setParameterExceptionHandler((e, ignored) -> wrongUsage(console, e))
            .setExecutionExceptionHandler((e, command, parsed) -> failed(console, e));
    try (console) {
      if (arguments.length == 0) {
        parser.getUsageMessage().lines().forEach(console::note);
        return WRONG_USAGE;
      }
      int exitCode = parser.execute(arguments);
      help.toString().lines().forEach(console::print);
      console.flush();
      IOException lost = console.printFailure();
      return exitCode == 0 && lost != null ? failed(console, Failure.ofStdout(lost)) : exitCode;
    }
  }

  private static int wrongUsage(Console console, ParameterException e) {
    String command = e.getCommandLine().getCommandSpec().qualifiedName();
    console.note("leadline: " + e.getMessage() + " (see '" + command + " --help')");
    return WRONG_USAGE;
  }

  private static int failed(Console console, Exception e) {
    console.flush();
    console.note("leadline: " + (e instanceof Failure ? e.getMessage() : "internal error: " + e));
    return FAILED;
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      String version = Leadline.class.getPackage().getImplementationVersion();
      return new String[] {"leadline " + Objects.requireNonNullElse(version, "(not packaged)")};
    }
  }
}

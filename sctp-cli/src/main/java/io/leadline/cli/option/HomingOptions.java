package io.leadline.cli.option;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** Multihoming, for the commands that carry data. */
public final class HomingOptions {
  @Option(
      names = "--local-address",
      paramLabel = "ADDR",
      converter = Converters.Host.class,
      description =
          "Tell the peer this address, and fail over between the peer's. Repeat it for each, up"
              + " to 8. Not with --dtls, or through a NAT.")
  private List<String> addresses = new ArrayList<>();

  @Spec(Spec.Target.MIXEE)
  private @Nullable CommandSpec spec;

  public SctpOptions.Builder addTo(SctpOptions.Builder options) {
    CommandLine command = requireNonNull(spec).commandLine();
    if (!addresses.isEmpty() && command.getParseResult().hasMatchedOption("--dtls")) {
      throw new ParameterException(command, "--local-address and --dtls exclude each other");
    }
    try {
      return options.localAddresses(
          addresses.stream().flatMap(name -> NetworkOptions.resolve(name).stream()).toList());
    } catch (IllegalArgumentException e) {
      throw new ParameterException(command, "cannot use --local-address: " + e.getMessage(), e);
    }
  }

  /** A line for the user. */
  public static String describe(PathStatus path) {
    String state = path.state().name().toLowerCase(Locale.ROOT).replace('_', ' ');
    return "path to "
        + path.address().getHostAddress()
        + " is "
        + state
        + (path.isCurrent() && path.state() == PathStatus.State.ACTIVE
            ? ", and carries the data"
            : "");
  }
}

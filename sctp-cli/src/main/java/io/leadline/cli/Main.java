package io.leadline.cli;

import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.output.Console;
import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Ties the command to the process: its standard streams, its signals and its exit code. */
public final class Main {
  /** Time for a graceful close, and then for the output that is left. */
  private static final Duration EXIT_LIMIT = Interrupt.GRACE.multipliedBy(3);

  /** The commands report a session's end themselves. A logger keeps its level only while held. */
  private static final Logger SESSION_ENDS = Logger.getLogger("io.leadline.webrtc.WebRtcSession");

  private Main() {}

  public static void main(String[] arguments) {
    System.getProperties()
        .putIfAbsent("java.util.logging.SimpleFormatter.format", "leadline: %5$s%n");
    SESSION_ENDS.setLevel(Level.OFF);
    Interrupt interrupt = new Interrupt();
    CompletableFuture<Integer> exitCode = new CompletableFuture<>();
    Runtime.getRuntime().addShutdownHook(new Thread(() -> onShutdown(interrupt, exitCode)));
    try {
      // System.out would hide write errors, such as a closed pipe.
      Console console =
          new Console(
              new FileInputStream(FileDescriptor.in),
              new FileOutputStream(FileDescriptor.out),
              System.err,
              stderrIsTerminal());
      exitCode.complete(Leadline.run(console, interrupt, arguments));
    } finally {
      exitCode.complete(Leadline.FAILED);
    }
    System.exit(exitCode.join());
  }

  /** After Ctrl-C or SIGTERM, lets the command close and exits with the code that it chose. */
  private static void onShutdown(Interrupt interrupt, CompletableFuture<Integer> exitCode) {
    if (!exitCode.isDone()) {
      interrupt.raise();
      Futures.await(exitCode, EXIT_LIMIT.plus(interrupt.extraTime()));
      Runtime.getRuntime().halt(exitCode.getNow(Leadline.FAILED));
    }
  }

  /** The JDK cannot tell for stderr. The launcher can, and so can Linux. */
  private static boolean stderrIsTerminal() {
    if ("dumb".equals(System.getenv("TERM"))) {
      return false;
    }
    try {
      return Boolean.getBoolean("leadline.terminal")
          || Files.readSymbolicLink(Path.of("/proc/self/fd/2")).startsWith("/dev/pts");
    } catch (IOException notLinux) {
      return false;
    }
  }
}

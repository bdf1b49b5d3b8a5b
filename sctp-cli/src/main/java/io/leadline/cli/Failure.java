package io.leadline.cli;

import io.leadline.sctp.CloseReason;
import java.io.IOException;
import java.util.Objects;

/** Ends a command with exit code 1. The message is the one line that the user sees. */
final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;

  Failure(String message) {
    super(message);
  }

  Failure(String what, Throwable cause) {
    super(what + ": " + Objects.requireNonNullElse(cause.getMessage(), cause.toString()), cause);
  }

  static Failure of(CloseReason reason) {
    return new Failure(Text.ending(reason));
  }

  static Failure ofStdout(IOException cause) {
    return new Failure("cannot write to standard output", cause);
  }
}

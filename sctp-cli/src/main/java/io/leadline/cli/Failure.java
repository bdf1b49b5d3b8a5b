package io.leadline.cli;

import io.leadline.sctp.CloseReason;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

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

  /** A null address stands for all. */
  static Failure ofBind(
      String protocol, @Nullable InetAddress address, int port, IOException cause) {
    InetSocketAddress local = new InetSocketAddress(address, port);
    String where = protocol + " " + Text.bound(local);
    return String.valueOf(cause.getMessage()).contains("in use")
        ? new Failure(where + " is already in use")
        : new Failure("cannot bind " + where, cause);
  }

  static Failure ofStdout(IOException cause) {
    return new Failure("cannot write to standard output", cause);
  }
}

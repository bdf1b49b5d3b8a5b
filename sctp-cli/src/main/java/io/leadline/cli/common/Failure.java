package io.leadline.cli.common;

import io.leadline.sctp.CloseReason;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.SocketException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Ends a command with exit code 1. The message is the one line that the user sees. */
public final class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;
  private static final int FIRST_UNPRIVILEGED_PORT = 1024;

  public Failure(String message) {
    super(message);
  }

  public Failure(String what, Throwable cause) {
    super(what + ": " + Objects.requireNonNullElse(cause.getMessage(), cause.toString()), cause);
  }

  public static Failure of(CloseReason reason) {
    return new Failure(Text.ending(reason));
  }

  /** A null address stands for all. {@code portOption} is the option that chose the port. */
  public static Failure ofBind(
      String protocol,
      @Nullable InetAddress address,
      int port,
      String portOption,
      IOException cause) {
    String where = protocol + " " + Text.bound(new InetSocketAddress(address, port));
    // The JDK gives the system's text and no error number.
    String text = String.valueOf(cause.getMessage());
    if (text.contains("in use")) {
      return new Failure(where + " is already in use; choose another with " + portOption);
    }
    if (port > 0 && port < FIRST_UNPRIVILEGED_PORT && text.contains("denied")) {
      return new Failure(where + " needs privileges; choose another with " + portOption);
    }
    if (address != null && !isLocal(address)) {
      return new Failure(
          NetUtil.toAddressString(address)
              + " is not an address of this machine; choose another with --bind");
    }
    return new Failure("cannot bind " + where + (port == 0 ? "" : " (" + portOption + ")"), cause);
  }

  public static Failure ofStdout(IOException cause) {
    return new Failure("cannot write to standard output", cause);
  }

  private static boolean isLocal(InetAddress address) {
    try {
      return address.isAnyLocalAddress() || NetworkInterface.getByInetAddress(address) != null;
    } catch (SocketException e) {
      return true; // It may be, and the system's own message will have to do.
    }
  }
}

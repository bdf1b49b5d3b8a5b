package io.leadline.cli.common;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import java.io.IOException;
import java.net.BindException;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Calls on an endpoint, with their failures worded for the user. */
public final class Endpoints {
  private Endpoints() {}

  /** With {@code dtls}, every association is protected. A failure may name {@code portOption}. */
  public static SctpEndpoint open(
      EndpointOptions options, String portOption, @Nullable DtlsOptions dtls) {
    try {

      return dtls == null ? SctpEndpoint.open(options) : Dtls.openEndpoint(dtls, options);
    } catch (IOException e) {

      if (options.directlyInIp()) {
        throw new Failure(
            e instanceof BindException ? "cannot use --bind" : "cannot use --ip",
            Objects.requireNonNullElse(e.getCause(), e));
      } else if (options.hopByHop() && !(e instanceof BindException)) {
        throw new Failure("cannot use --hop-by-hop", Objects.requireNonNullElse(e.getCause(), e));
      } else if (options.dscp() != 0 && String.valueOf(e.getMessage()).startsWith("dscp")) {
        throw new Failure("--" + e.getMessage());
      }
      throw Failure.ofBind("UDP", options.bindAddress(), options.udpPort(), portOption, e);
    }
  }

  public static SctpServer listen(
      SctpEndpoint endpoint,
      int sctpPort,
      SctpOptions options,
      Supplier<? extends AssociationListener> listeners) {
    try {
      return endpoint.listen(sctpPort, options, listeners);
    } catch (IOException | IllegalArgumentException e) {
      if (String.valueOf(e.getMessage()).equals("SCTP port " + sctpPort + " is in use")) {
        throw new Failure(
            "SCTP port " + sctpPort + " is already in use; choose another with --port");
      }
      throw refused("cannot listen on SCTP port " + sctpPort, e);
    }
  }

  /** The library's message names its own setting, where the user knows an option. */
  public static Failure refused(String what, Exception e) {
    return new Failure(
        what + ": " + String.valueOf(e.getMessage()).replace("localAddresses", "--local-address"));
  }
}

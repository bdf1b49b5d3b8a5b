package io.leadline.cli.common;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An open endpoint. Its failures come worded for the user. */
public final class Transport implements AutoCloseable {
  private final SctpEndpoint endpoint;

  private Transport(SctpEndpoint endpoint) {
    this.endpoint = endpoint;
  }

  /** With {@code dtls}, every association is protected. A failure may name {@code portOption}. */
  public static Transport open(
      EndpointOptions options, String portOption, @Nullable DtlsOptions dtls) {
    try {

      return new Transport(
          dtls == null ? SctpEndpoint.open(options) : Dtls.openEndpoint(dtls, options));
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

  public InetSocketAddress localAddress() {
    return endpoint.localAddress();
  }


  public SctpServer listen(
      int sctpPort, SctpOptions options, Supplier<? extends AssociationListener> listeners) {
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

  /** Waits for the handshake with any of a peer's addresses. A local port of 0 is ephemeral. */
  public Association connect(
      List<InetSocketAddress> peer,
      int sctpPort,
      int localPort,
      SctpOptions options,
      AssociationListener listener,
      Interrupt interrupt) {
    String what =
        "cannot connect to " + String.join(" or ", peer.stream().map(Text::address).toList());
    try {
      return interrupt.await(what, endpoint.connect(peer, sctpPort, localPort, options, listener));
    } catch (IllegalArgumentException e) {
      throw refused(what, e);
    }
  }

  /** Gives the associations that are left a short while to end gracefully. */
  public void shutdown() {
    Futures.await(endpoint.shutdown(), Interrupt.GRACE);
  }

  /** Aborts the associations that are left. */
  @Override
  public void close() {
    endpoint.close();
  }

  /** The library's message names its own setting, where the user knows an option. */
  private static Failure refused(String what, Exception e) {
    return new Failure(
        what + ": " + String.valueOf(e.getMessage()).replace("localAddresses", "--local-address"));
  }
}

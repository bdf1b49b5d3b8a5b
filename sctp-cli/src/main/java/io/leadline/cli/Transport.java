package io.leadline.cli;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.PcapWriter;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.SctpServer;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** An open endpoint and its capture file. Its failures come worded for the user. */
final class Transport implements AutoCloseable {
  private final SctpEndpoint endpoint;
  private final @Nullable PcapWriter capture;

  private Transport(SctpEndpoint endpoint, @Nullable PcapWriter capture) {
    this.endpoint = endpoint;
    this.capture = capture;
  }

  /** With {@code dtls}, every association is protected. */
  static Transport open(EndpointOptions options, @Nullable DtlsOptions dtls, @Nullable Path pcap) {
    PcapWriter capture = pcap == null ? null : openCapture(pcap);
    try {
      EndpointOptions tapped = options.toBuilder().tap(capture).build();
      return new Transport(
          dtls == null ? SctpEndpoint.open(tapped) : Dtls.openEndpoint(dtls, tapped), capture);
    } catch (IOException e) {
      closeCapture(capture);
      if (options.hopByHop() && !(e instanceof BindException)) {
        throw new Failure("cannot use --hop-by-hop", Objects.requireNonNullElse(e.getCause(), e));
      }
      throw Failure.ofBind("UDP", options.bindAddress(), options.udpPort(), e);
    }
  }

  InetSocketAddress localAddress() {
    return endpoint.localAddress();
  }

  boolean isNative() {
    return !endpoint.stats().transport().startsWith("nio");
  }

  SctpServer listen(
      int sctpPort, SctpOptions options, Supplier<? extends AssociationListener> listeners) {
    try {
      return endpoint.listen(sctpPort, options, listeners);
    } catch (IOException | IllegalArgumentException e) {
      throw new Failure("cannot listen on SCTP port " + sctpPort, e);
    }
  }

  /** Waits for the handshake, or for the user to give up on it. */
  Association connect(
      InetSocketAddress peer,
      int sctpPort,
      SctpOptions options,
      AssociationListener listener,
      Interrupt interrupt) {
    String what = "cannot connect to " + Text.address(peer);
    try {
      CompletableFuture<Association> opening = endpoint.connect(peer, sctpPort, options, listener);
      Futures.awaitAny(opening, interrupt.future());
      if (opening.cancel(false)) {
        throw new Failure(what + ": interrupted");
      }
      return opening.join();
    } catch (IllegalArgumentException e) {
      throw new Failure(what, e);
    } catch (CompletionException e) {
      throw new Failure(what, Objects.requireNonNullElse(e.getCause(), e));
    }
  }

  /** Gives the associations that are left a short while to end gracefully. */
  void shutdown() {
    Futures.await(endpoint.shutdown(), Interrupt.GRACE);
  }

  /** Aborts the associations that are left, and completes the capture. */
  @Override
  public void close() {
    endpoint.close();
    closeCapture(capture);
  }

  static PcapWriter openCapture(Path file) {
    try {
      return PcapWriter.open(file);
    } catch (IOException e) {
      throw new Failure("cannot write the capture", e);
    }
  }

  static void closeCapture(@Nullable PcapWriter capture) {
    try {
      if (capture != null) {
        capture.close();
      }
    } catch (IOException e) {
      throw new Failure("cannot write the capture", e);
    }
  }
}

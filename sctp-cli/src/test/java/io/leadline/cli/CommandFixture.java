package io.leadline.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.cli.common.Futures;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AfterEach;

/** Starts commands and endpoints on loopback, and stops what a test leaves running. */
abstract class CommandFixture {
  static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final List<Run> runs = new ArrayList<>();
  private final List<SctpEndpoint> endpoints = new ArrayList<>();

  @AfterEach
  void stopEverything() {
    endpoints.forEach(SctpEndpoint::close);
    runs.forEach(run -> run.interrupt.raise());
    runs.forEach(run -> Futures.await(run.exitCode, Run.PATIENCE));
  }

  Run command(String commandLine) {
    Run run = new Run(commandLine);
    runs.add(run);
    return run;
  }

  Run listen(String options) {
    return command("listen --bind 127.0.0.1 --udp-port 0 " + options);
  }

  /** Starts {@code leadline webrtc}. */
  Run webrtc(String options) {
    return command("webrtc --bind 127.0.0.1 --http-port 0 --udp-port 0 " + options).start();
  }

  Run client(String name, int udpPort, String options) {
    return command(name + " 127.0.0.1 --udp-port " + udpPort + " " + options);
  }

  SctpEndpoint endpoint() throws IOException {
    SctpEndpoint endpoint =
        SctpEndpoint.open(EndpointOptions.builder().bindAddress(LOOPBACK).build());
    endpoints.add(endpoint);
    return endpoint;
  }

  /** Starts a server of the test's own, and returns its UDP port. */
  int serve(SctpOptions options, AssociationListener listener) throws IOException {
    SctpEndpoint endpoint = endpoint();
    endpoint.listen(5001, options, listener);
    return endpoint.localAddress().getPort();
  }

  int serve(AssociationListener listener) throws IOException {
    return serve(SctpOptions.defaults(), listener);
  }

  void assumeSearchIsPossible() throws IOException {
    assumeTrue(
        endpoint().stats().transport().startsWith("linux") || Runtime.version().feature() >= 19);
  }

  static InetSocketAddress loopback(int port) {
    return new InetSocketAddress(LOOPBACK, port);
  }

  static byte[] random(int size) {
    byte[] bytes = new byte[size];
    new SplittableRandom(size).nextBytes(bytes);
    return bytes;
  }
}

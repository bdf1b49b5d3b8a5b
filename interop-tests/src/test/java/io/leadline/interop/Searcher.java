package io.leadline.interop;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Identity;
import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Host;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;

/**
 * A client of {@code leadline listen --echo}, with one socket for all the addresses that it is
 * given. For each byte of input it lets every association search and echo a message, and then
 * prints a line of JSON for each. The property {@code nio} chooses the socket, {@code loops} counts
 * them, and {@code identity} names the file that both ends use for DTLS.
 */
final class Searcher {
  private static final SctpOptions JUMBO =
      SctpOptions.builder().pathMtu(PathMtuOptions.builder().ceiling(9000).build()).build();

  private final Child child;
  private final int addresses;
  private int lines;

  private Searcher(Child child, int addresses) {
    this.child = child;
    this.addresses = addresses;
  }

  /** Starts the server at a host's wildcard address, and waits until it listens. */
  static Child serve(Host host, Object... options) throws IOException {
    Child server = host.leadline("listen", "--echo", options);
    server.await("its port", () -> server.stderr().contains("Listening"));
    return server;
  }

  static Searcher start(Host client, RoutedPath path, Family... families) throws IOException {
    List<String> addresses = Stream.of(families).map(path.server()::address).toList();
    return new Searcher(client.java(Searcher.class, addresses), families.length);
  }

  /** Searches, and returns a report for each address. */
  List<Report> search() {
    int first = lines;
    lines += addresses;
    child.write(new byte[1]);
    child.await(
        "its searches", () -> child.stdout().chars().filter(c -> c == '\n').count() >= lines);
    return child.stdout().lines().skip(first).map(Report::new).toList();
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    Semaphore echoes = new Semaphore(0);
    try (SctpEndpoint endpoint = open()) {
      List<Association> associations = new ArrayList<>();
      for (String address : args) {
        InetSocketAddress server = new InetSocketAddress(address, SctpEndpoint.DEFAULT_UDP_PORT);
        associations.add(
            endpoint.connect(server, 5001, JUMBO, (from, echo) -> echoes.release()).join());
      }
      for (boolean again = false; System.in.read() >= 0; again = true) {
        for (Association association : associations) {
          if (again) {
            association.searchPathMtu();
          }
          association.send(Message.wrap(Payloads.of(20_000, 1)));
        }
        echoes.acquire(associations.size());
        for (Association association : associations) {
          print(endpoint, awaitSearch(association));
        }
      }
    }
  }

  private static SctpEndpoint open() throws IOException {
    EndpointOptions options =
        EndpointOptions.builder()
            .nativeSocket(!Boolean.getBoolean("nio"))
            .loops(Integer.getInteger("loops", 1))
            .build();
    String file = System.getProperty("identity");
    if (file == null) {
      return SctpEndpoint.open(options);
    }
    Identity identity = Identity.load(Path.of(file), Path.of(file));
    DtlsOptions.Builder dtls = DtlsOptions.builder().identity(identity);
    return Dtls.openEndpoint(
        dtls.peerFingerprints(List.of(identity.fingerprint())).build(), options);
  }

  private static PathMtuStatus awaitSearch(Association association) throws InterruptedException {
    while (true) {
      PathMtuStatus status = association.stats().pathMtu();
      if (status.state() == PathMtuState.DISABLED
          ? status.probesSent() == 0
          : !status.isSearching()) {
        return status;
      }
      Thread.sleep(20);
    }
  }

  private static void print(SctpEndpoint endpoint, PathMtuStatus status) {
    System.out.println(
        "{\"state\":\"%s\",\"pmtu\":%d,\"probes\":%d,\"transport\":\"%s\"}"
            .formatted(
                status.state(), status.pmtu(), status.probesSent(), endpoint.stats().transport()));
  }
}

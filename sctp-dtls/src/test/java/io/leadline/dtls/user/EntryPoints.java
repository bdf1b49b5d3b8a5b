package io.leadline.dtls.user;

import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.Identity;
import io.leadline.sctp.Association;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Calls each entry point, and tells how it went. It has a package of its own, so that it runs
 * beside the module.
 */
public final class EntryPoints implements Supplier<List<String>> {
  private static final Path FILE = Path.of("src", "test", "resources", "released", "command.pem");

  public static void main(String[] arguments) {
    new EntryPoints().get().forEach(System.out::println);
  }

  @Override
  public List<String> get() {
    return Stream.<Callable<?>>of(
            Identity::generate,
            () -> Identity.load(FILE, FILE),
            () -> Identity.fromPem(Files.readString(FILE), null),
            () -> Identity.of(null, List.of()),
            EntryPoints::connect)
        .map(EntryPoints::outcome)
        .toList();
  }

  private static String connect() throws Exception {
    DtlsOptions dtls = DtlsOptions.builder().verifier((peer, chain) -> {}).build();
    EndpointOptions local =
        EndpointOptions.builder()
            .bindAddress(InetAddress.getLoopbackAddress())
            .nativeSocket(false)
            .build();
    try (SctpEndpoint server = Dtls.openEndpoint(dtls, local);
        SctpEndpoint client = Dtls.openEndpoint(dtls, local)) {
      server.listen(5001, Association::send);
      client.connect(server.localAddress(), 5001, Association::send).get();
      return "connected";
    }
  }

  private static String outcome(Callable<?> call) {
    try {
      return call.call().toString();
    } catch (Exception | LinkageError e) {
      return e.toString();
    }
  }
}

package io.leadline.udp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.sctp.Association;
import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One address cannot take every association. */
class AddressShareTest {
  private static final int PORT = 5001;

  private final List<SctpEndpoint> endpoints = new ArrayList<>();

  @AfterEach
  void close() {
    endpoints.forEach(SctpEndpoint::close);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void theLastQuarterIsKeptForAddressesThatHaveFew(int loops) throws IOException {
    assumeTrue(System.getProperty("os.name").equals("Linux"), "needs all of 127.0.0.0/8");
    SctpEndpoint server = open(1, EndpointOptions.builder().maxAssociations(128).loops(loops));
    server.listen(PORT, (association, message) -> {});

    List<Association> greedy = connectUntilRefused(server, 2);
    assertThat(greedy).hasSize(96);
    assertThat(connectUntilRefused(server, 2)).as("from another UDP port").isEmpty();
    assertThat(connectUntilRefused(server, 3)).hasSize(2);
    assertThat(connectUntilRefused(server, 4)).hasSize(2);
    assertThat(server.stats().handshakesRefused()).isEqualTo(4);

    greedy.forEach(association -> association.close().join());
    while (server.stats().associations() > 4) {
      Thread.onSpinWait();
    }
    assertThat(connectUntilRefused(server, 2)).hasSize(92);
  }

  private List<Association> connectUntilRefused(SctpEndpoint server, int host) throws IOException {
    SctpEndpoint client = open(host, EndpointOptions.builder());
    List<Association> all = new ArrayList<>();
    try {
      while (true) {
        all.add(client.connect(server.localAddress(), PORT, (a, message) -> {}).join());
      }
    } catch (CompletionException refused) {
      return all;
    }
  }

  private SctpEndpoint open(int host, EndpointOptions.Builder options) throws IOException {
    options.bindAddress(InetAddress.getByName("127.0.0." + host));
    endpoints.add(SctpEndpoint.open(options.build()));
    return endpoints.get(endpoints.size() - 1);
  }
}

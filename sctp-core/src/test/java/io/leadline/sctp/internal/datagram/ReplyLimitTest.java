package io.leadline.sctp.internal.datagram;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReplyLimitTest {
  private static final long SECOND = 1_000_000_000;

  private final ReplyLimit limit = new ReplyLimit(100, 0x9E37_79B9_7F4A_7C15L);

  @Test
  void oneAddressGetsHalfAndLeavesTheRest() {
    assertThat(allowed(i -> "192.0.2.1", 0)).isEqualTo(50);
    assertThat(allowed(i -> "192.0.2.2", 0)).isEqualTo(50);
    assertThat(allowed(i -> "192.0.2.3", 0)).isZero();
    assertThat(limit.withheld()).isEqualTo(500);
  }

  @Test
  void anIpv6NetworkCountsAsOneAddress() {
    assertThat(allowed(i -> "2001:db8::" + i, 0)).isEqualTo(50);
  }

  @Test
  void roomReturnsWithTimeButDoesNotPileUp() {
    assertThat(allowed(i -> "192.0.2." + i, 0)).isEqualTo(100);
    assertThat(allowed(i -> "192.0.2." + i, SECOND / 10)).isEqualTo(10);
    assertThat(allowed(i -> "192.0.2." + i, 3600 * SECOND)).isEqualTo(100);
  }

  /** How many of 200 replies may go. */
  private long allowed(IntFunction<String> host, long now) {
    return IntStream.range(0, 200)
        .mapToObj(i -> Route.to(new InetSocketAddress(host.apply(i), 1 + i)))
        .filter(route -> limit.allows(route, now))
        .count();
  }
}

package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.BINARY;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.JavaPeer;
import io.leadline.interop.rig.NatPath;
import io.leadline.interop.rig.NatPath.Mapping;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.WebRtcPeer;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Two Java peers, each behind a NAT, with coturn between them on a silent 1340-byte path. */
class NatTest {
  private static final int MTU = 1340;

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void stunFindsADirectRoute() throws IOException {
    NatPath path = new NatPath(rig, Family.IPV4, Mapping.CONE, MTU);
    WebRtcPeer left = JavaPeer.endpoint(path.left(), path.url("stun"));
    WebRtcPeer right = JavaPeer.endpoint(path.right(), path.url("stun"));

    left.connect(right);

    assertFindsTheSize(left);
    assertFindsTheSize(right);
    left.assertEchoes(FIRST, BINARY, 50_000, 20);
    assertThat(left.stats().text("address")).isEqualTo(path.rightOutside());
    assertThat(right.stats().text("address")).isEqualTo(path.leftOutside());
  }

  @Test
  void aRelayIsPassedOverWhereADirectRouteWorks() throws IOException {
    NatPath path = new NatPath(rig, Family.IPV4, Mapping.CONE, MTU);
    WebRtcPeer left = JavaPeer.endpoint(path.left(), path.url("turn"));
    WebRtcPeer right = JavaPeer.endpoint(path.right(), path.url("turn"));

    left.connectByTrickle(right);

    left.awaitStats(
        "a direct route",
        stats -> stats.text("address").equals(path.rightOutside()) && !isRelayed(stats));
    assertFindsTheSize(left);
    assertFindsTheSize(right);
    left.assertEchoes(FIRST, BINARY, 50_000, 20);
  }

  @ParameterizedTest
  @EnumSource
  void symmetricNatsAreCrossedByTheRelay(Family family) throws Exception {
    NatPath path = new NatPath(rig, family, Mapping.SYMMETRIC, MTU);
    String turn = path.url("turn") + JavaPeer.DONT_FRAGMENT;
    WebRtcPeer left = JavaPeer.endpoint(path.left(), turn);
    WebRtcPeer right = JavaPeer.endpoint(path.right(), turn);

    left.connect(right);
    left.assertEchoes(FIRST, BINARY, 50_000, 20);
    assertOnlyTheRelaysOwnerSearches(path, left, right);

    left.remote().ask("flood", FIRST, 5000);
    right.restartIce(left);
    left.awaitMessages();
    left.remote().ask("drain");
    assertOnlyTheRelaysOwnerSearches(path, left, right);
  }

  /** With Don't Fragment, the first large probe would make coturn end the allocation. */
  @Test
  void byDefaultANarrowerPathBeyondTheRelayDoesNoHarm() throws IOException {
    NatPath path = new NatPath(rig, Family.IPV4, Mapping.SYMMETRIC, 1500).reportMtuToTheRight(1400);
    WebRtcPeer left = JavaPeer.endpoint(path.left(), path.url("turn"));

    left.connect(JavaPeer.endpoint(path.right(), path.url("stun")));

    left.assertEchoes(FIRST, BINARY, 50_000, 20);
    assertThat(isRelayed(left.stats())).isTrue();
    assertThat(left.stats().text("state")).isEqualTo("DISABLED");
  }

  /** The other peer cannot keep coturn from fragmenting what it passes on. */
  private static void assertOnlyTheRelaysOwnerSearches(
      NatPath path, WebRtcPeer left, WebRtcPeer right) throws IOException, InterruptedException {
    // Until the nomination, each side may send to the other's relay, or use its own for a while.
    long deadline = System.nanoTime() + Child.PATIENCE.toNanos();
    Report owner;
    Report other;
    do {
      Thread.sleep(100);
      Report first = left.stats();
      Report second = right.stats();
      owner = isRelayed(first) ? first : second;
      other = isRelayed(first) ? second : first;
    } while ((isRelayed(other) || !owner.text("state").equals("SEARCH_COMPLETE"))
        && System.nanoTime() - deadline < 0);

    assertThat(isRelayed(owner)).as(owner.json()).isTrue();
    assertThat(owner.text("state")).isEqualTo("SEARCH_COMPLETE");
    assertThat(owner.number("pmtu")).as(owner.json()).isBetween(MTU - 3L, (long) MTU);
    assertThat(other.text("address")).isEqualTo(path.coturn());
    assertThat(other.text("state")).isEqualTo("DISABLED");
  }

  private static boolean isRelayed(Report stats) {
    return stats.text("transport").contains("turn");
  }

  private static void assertFindsTheSize(WebRtcPeer peer) throws IOException {
    Report found = peer.awaitSearch();
    assertThat(found.number("pmtu")).as(found.json()).isBetween(MTU - 3L, (long) MTU);
  }
}

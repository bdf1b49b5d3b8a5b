package io.leadline.interop;

import static io.leadline.interop.rig.WebRtcPeer.FIRST;
import static io.leadline.interop.rig.WebRtcPeer.Type.BINARY;
import static io.leadline.interop.rig.WebRtcPeer.Type.TEXT;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.JavaPeer;
import io.leadline.interop.rig.Report;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcPeer;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Leadline makes the offer, with full ICE, on a silent 1340-byte path. */
class OfferingTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"CHROMIUM", "FIREFOX"})
  void eachStackAnswersAndEchoes(WebRtcStack stack) throws IOException {
    RoutedPath path = rig.path(1340).dropIcmp();
    WebRtcPeer java = JavaPeer.endpoint(path.server());

    java.connect(stack.start(rig, path));

    exercise(java);
  }

  @ParameterizedTest
  @CsvSource({"CHROMIUM, IPV6", "FIREFOX, IPV4"})
  void candidatesTrickleBothWays(WebRtcStack stack, Family family) throws IOException {
    RoutedPath path = rig.path(1340).dropIcmp().only(family);
    WebRtcPeer java = JavaPeer.endpoint(path.server());

    java.connectByTrickle(stack.start(rig, path));

    exercise(java);
    assertThat(java.stats().text("address")).isEqualTo(path.client().address(family));
  }

  private static void exercise(WebRtcPeer java) throws IOException {
    java.assertEchoes(FIRST, TEXT, 100, 3);
    Report found = java.awaitSearch();
    assertThat(found.number("pmtu")).as(found.json()).isBetween(1337L, 1340L);
    java.assertEchoes(FIRST, BINARY, 16_384, 32);
    java.close(FIRST);
  }
}

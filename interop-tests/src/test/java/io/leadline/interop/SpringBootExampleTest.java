package io.leadline.interop;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Child;
import io.leadline.interop.rig.Family;
import io.leadline.interop.rig.Need;
import io.leadline.interop.rig.Remote;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.RoutedPath;
import io.leadline.interop.rig.WebRtcStack;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The Spring Boot example's jar, behind mapped ports as in a container. */
class SpringBootExampleTest {
  private static final Path JAR = Path.of("..", "examples", "spring-boot", "target", "backend.jar");
  private static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");

  /** No host has this address. Only the mapping leads from it to the server. */
  private static final String PUBLIC = "198.18.9.9";

  private static final String MAPPING =
      """
      add table ip mapping
      add chain ip mapping leaving { type nat hook output priority -100; }
      add rule ip mapping leaving ip daddr %s th dport { 8080, 9899 } dnat to %s
      """;

  private static final String STATUS = "document.getElementById('status').textContent";

  @RegisterExtension final Rig rig = new Rig();

  @Test
  void aBrowserJoinsIsMeteredAndIsToldOfTheShutdown() throws IOException {
    Need.CURL.require();
    RoutedPath path = rig.path(1500);
    path.client().run("nft", MAPPING.formatted(PUBLIC, path.server().address(Family.IPV4)));
    String url = "http://" + PUBLIC + ":8080/";
    Child backend =
        path.server()
            .start(
                JAVA, "-XX:TieredStopAtLevel=1", "-jar", JAR, "--rtc.public-addresses=" + PUBLIC);
    backend.await("its start", () -> backend.stdout().contains("Started Backend"));

    Remote page = WebRtcStack.browse(rig, path, url);
    page.ask("until", STATUS, "!== 'Connecting'");
    assertThat(page.ask("eval", STATUS)).isEqualTo("Echo: hello");
    assertThat(path.client().curl(url + "actuator/metrics/leadline.webrtc.bytes.received"))
        .contains("\"value\":5.0");
    assertThat(
            page.ask(
                "eval fetch('offer', {method: 'POST', headers: {'Content-Type': 'application/sdp'}, body: 'x'}).then(r => r.status)"))
        .isEqualTo("400");

    backend.terminate();
    page.ask("until", STATUS, "=== 'Closed'");
    backend.awaitExit();
    assertThat(backend.stdout()).doesNotContain("WARN", "ERROR");
  }
}

package io.leadline.webrtc;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** URLs, and lists in the shapes that providers give them. */
class IceServerTest {
  private static final String STUN = "stun:a.test:3478";
  private static final String UDP = "turn:a.test:3478?transport=udp";
  private static final String TCP = "turn:a.test:80?transport=tcp";
  private static final String TLS = "turns:a.test:443?transport=tcp";
  private static final List<String> ALL = List.of(STUN, UDP, TCP, TLS);
  private static final String EXPECTED =
      "UDP 3478 :, UDP 3478 1700000000:secret, TCP 80 1700000000:secret, TLS 443 1700000000:secret";

  private static Map<String, Object> entry(Object urls, Object... more) {
    Map<String, Object> entry =
        new HashMap<>(Map.of("urls", urls, "username", "1700000000", "credential", "secret"));
    for (int i = 0; i < more.length; i += 2) {
      entry.put((String) more[i], more[i + 1]);
    }
    return entry;
  }

  private static String describe(List<IceServer> servers) {
    return servers.stream()
        .map(
            each ->
                "%s %d %s:%s"
                    .formatted(
                        each.transport(),
                        each.address().getPort(),
                        each.username(),
                        each.password()))
        .collect(joining(", "));
  }

  static Stream<Arguments> shapes() {
    List<Object> oneEach = List.of(Map.of("urls", STUN), entry(UDP), entry(TCP), entry(TLS));
    List<Object> grouped = List.of(Map.of("urls", List.of(STUN)), entry(ALL.subList(1, 4)));
    List<Object> twilio =
        List.of(
            Map.of("url", STUN + "?transport=udp", "urls", STUN + "?transport=udp"),
            entry(UDP, "url", UDP),
            entry(TCP, "url", TCP),
            entry(TLS, "url", TLS));
    return Stream.of(
        Arguments.of("Metered", oneEach),
        Arguments.of("Cloudflare, and a browser", Map.of("iceServers", grouped)),
        Arguments.of("Cloudflare's older call", Map.of("iceServers", entry(ALL))),
        Arguments.of("Twilio", Map.of("username", "x", "password", "y", "ice_servers", twilio)),
        Arguments.of("Xirsys", Map.of("s", "ok", "v", Map.of("iceServers", entry(ALL)))),
        Arguments.of("REST", Map.of("uris", ALL, "username", "1700000000", "password", "secret")),
        Arguments.of("url alone", entry(ALL, "urls", null, "url", ALL)),
        Arguments.of("capitals", entry(ALL, "urls", null, "URLs", ALL)),
        Arguments.of("a number", entry(ALL, "username", 1_700_000_000)),
        Arguments.of("Gson's number", entry(ALL, "username", 1.7e9)),
        Arguments.of("a type", entry(ALL, "credentialType", "password")),
        Arguments.of(
            "nulls", List.of(entry(STUN, "username", null, "credential", null), entry(ALL))),
        Arguments.of("a bare URL", List.of(STUN, entry(ALL))),
        Arguments.of("one text", entry(String.join(", ", ALL) + ",")),
        Arguments.of("a Windows file", entry("\uFEFF" + String.join("\r\n", ALL) + "\r\n\r\n")),
        Arguments.of("pasted", entry(List.of("\u00A0" + STUN, UDP + "\u200B", "", TCP + " ", TLS))),
        Arguments.of("twice", List.of(entry(ALL), entry("TURN:A.test"))),
        Arguments.of(
            "what is of no use",
            List.of(entry(ALL), entry(List.of("stuns:a.test", "turns:a.test?transport=udp")))));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("shapes")
  void everyShapeGivesTheSameServers(String name, Object json) {
    assertThat(describe(IceServer.listOf(json))).isEqualTo(EXPECTED);
  }

  @Test
  void urlsOfBothKindsMayShareCredentials() {
    assertThat(describe(IceServer.listOf(ALL, "1700000000", "secret"))).isEqualTo(EXPECTED);
  }

  static Stream<Arguments> broken() {
    return Stream.of(
        Arguments.of("{\"urls\": \"turn:a.test\", \"credential\": \"secret\"}", "JSON library"),
        Arguments.of(new StringBuilder("secret"), "must be a Map, but is a StringBuilder"),
        Arguments.of(Map.of("error", "secret"), "no urls"),
        Arguments.of(Map.of("s", "error", "v", "unauthorized"), "url must be"),
        Arguments.of(List.of(entry(STUN), Map.of("urls", TLS)), "2: " + TLS + " needs a username"),
        Arguments.of(Collections.singletonList(null), "is null"),
        Arguments.of(entry(Arrays.asList(UDP, null)), "a url must be a string"),
        Arguments.of(entry("turn:me:secret@a.test"), "without // or credentials"),
        Arguments.of(entry("turn://a.test"), "without //"),
        Arguments.of(entry("turn:a.test:70000"), "port"),
        Arguments.of(entry(UDP, "credential", Map.of()), "credential must be a string"),
        Arguments.of(entry(UDP, "credentialType", "oauth"), "credentialType"));
  }

  @ParameterizedTest(name = "{1}")
  @MethodSource("broken")
  void aBrokenListIsRefusedWithItsCauseAndNoSecret(Object json, String words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> IceServer.listOf(json))
        .withMessageContaining(words)
        .withMessageNotContaining("secret");
  }

  @ParameterizedTest
  @CsvSource({
    "turn:a.test, UDP, 3478",
    "turn:a.test?transport=TCP, TCP, 3478",
    "turns:a.test, TLS, 5349",
    "turns:[2001:db8::1]:443?transport=tcp, TLS, 443"
  })
  void aUrlGivesTheTransportAndPort(String url, IceServer.Transport transport, int port) {
    IceServer server = IceServer.turn(url, "me", "secret");

    assertThat(server.transport()).isEqualTo(transport);
    assertThat(server.address().getPort()).isEqualTo(port);
    assertThat(server).hasToString(url);
  }

  @Test
  void whatWouldHaveNoEffectIsRefused() throws Exception {
    SSLContext context = SSLContext.getDefault();

    assertThatIllegalArgumentException().isThrownBy(() -> IceServer.stun("stuns:a.test"));
    assertThatIllegalStateException().isThrownBy(IceServer.turn(TLS, "a", "b")::withDontFragment);
    assertThatIllegalStateException()
        .isThrownBy(() -> IceServer.turn(TCP, "a", "b").withSslContext(context));
  }
}

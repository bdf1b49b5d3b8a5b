package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.TransportOptions;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** DTLS 1.2 with OpenSSL's s_client and s_server, on loopback. */
class OpenSslTest extends Fixture {
  /** What Leadline is. */
  enum Side {
    LISTENING_ENDPOINT,
    CONNECTING_ENDPOINT,
    SERVER_SESSION,
    CLIENT_SESSION;

    boolean isServer() {
      return this == LISTENING_ENDPOINT || this == SERVER_SESSION;
    }
  }

  @TempDir static Path folder;

  private final CompletableFuture<CloseReason> failure = new CompletableFuture<>();
  private final CompletableFuture<CloseReason> ended = new CompletableFuture<>();
  private boolean pinned = true;
  private boolean initiate = true;
  private SctpOptions sctp = SctpOptions.defaults();

  @BeforeAll
  static void makeCertificates() throws Exception {
    Tools.run(
        folder,
        """
        make() {
          name=$1; shift
          openssl req -x509 -nodes -keyout $name.key -out $name.crt -subj /CN=$name "$@"
          openssl x509 -in $name.crt -noout -fingerprint -sha256 >$name.pin
        }
        ec='-newkey ec -pkeyopt ec_paramgen_curve'
        make plain $ec:P-256
        make no-names $ec:P-256 -subj /
        make rsa-no-names -newkey rsa:2048 -subj /
        make authority $ec:P-256 -addext keyUsage=critical,keyCertSign
        make odd-extension $ec:P-256 -addext subjectAltName=critical,DER:3003820100 \
          -addext 1.2.3.4=critical,DER:0500 -addext certificatePolicies=critical,DER:0500
        make sha1 $ec:P-384 -sha1 -set_serial -5
        make ed25519 -newkey ed25519
        make issued $ec:P-256 -CA ed25519.crt -CAkey ed25519.key
        make rsa512 -newkey rsa:512
        make rsa1024 -newkey rsa:1024
        make p224 $ec:P-224
        make brainpool $ec:brainpoolP256r1
        """);
  }

  @ParameterizedTest
  @CsvSource({
    "LISTENING_ENDPOINT, brainpoolP256r1:P-256, prime256v1",
    "LISTENING_ENDPOINT, X448:P-384:X25519:P-256, secp384r1",
    "SERVER_SESSION, secp256k1:P-224:X448:X25519:P-256, X25519",
    "SERVER_SESSION, brainpoolP512r1:P-521:P-256, secp521r1"
  })
  void theFirstCurveThatBothSidesListIsAgreed(Side side, String curves, String agreed)
      throws Exception {
    OpenSslPeer peer = start(side, "plain", "-curves " + curves);
    assertThat(peer.outputWith("Verify return code")).containsPattern("Temp Key: .*" + agreed);
    assertEchoes(peer);
  }

  @Test
  void aServerThatPrefersOtherCurvesGetsOneOfOurs() throws Exception {
    assertEchoes(
        start(Side.CLIENT_SESSION, "plain", "-serverpref -curves X448:brainpoolP256r1:P-256"));
  }

  @ParameterizedTest
  @CsvSource({
    "-curves X448:brainpoolP256r1, no curve in common",
    "-sigalgs ECDSA+SHA1:ECDSA+SHA224, takes no signature",
    "-client_sigalgs ECDSA+SHA1, sent no certificate"
  })
  void nothingOffOurListsIsAgreed(String options, String why) throws Exception {
    start(Side.LISTENING_ENDPOINT, "plain", options);
    assertThat(await(failure).message()).contains(why);
  }

  @ParameterizedTest
  @EnumSource(names = {"LISTENING_ENDPOINT", "SERVER_SESSION"})
  void aClientThatAsksForShortRecordsGetsItsEcho(Side side) throws Exception {
    assertEchoes(start(side, "plain", "-maxfraglen 512"));
  }

  @Test
  void onlyExtensionsThatAreObeyedAreAccepted() throws Exception {
    String asks = "-maxfraglen 1024 -status -alpn webrtc -servername a.test";
    OpenSslPeer peer = start(Side.LISTENING_ENDPOINT, "plain", "-tlsextdebug " + asks);
    assertThat(
            Pattern.compile("server extension \"(.*)\"")
                .matcher(peer.outputWith("Verify return code"))
                .results()
                .map(found -> found.group(1)))
        .containsExactlyInAnyOrder(
            "renegotiation info", "EC point formats", "extended master secret");
  }

  @ParameterizedTest
  @EnumSource
  void renegotiationIsRefusedWithItsAlert(Side side) throws Exception {
    // Data would break OpenSSL's new handshake, so no association opens and INIT is sent once.
    sctp = SctpOptions.builder().initialRto(Duration.ofSeconds(60)).build();
    initiate = false;
    OpenSslPeer peer = start(side, "plain", "-state");
    peer.outputWith(side.isServer() ? "Verify return code" : "CIPHER is");
    if (side == Side.CONNECTING_ENDPOINT) {
      peer.outputWith("\u0013\u0088\0\0\0\0"); // An INIT's destination port and tag.
    }
    peer.type(side.isServer() ? "R" : "r");
    assertThat(peer.outputWith("no renegotiation")).contains("read:warning:no renegotiation");
    if (side != Side.LISTENING_ENDPOINT) {
      // OpenSSL gives up a session that it cannot renegotiate.
      assertThat(await(ended).message()).contains("asked to renegotiate");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "LISTENING_ENDPOINT, no-names",
    "CLIENT_SESSION, no-names",
    "SERVER_SESSION, rsa-no-names",
    "CLIENT_SESSION, rsa-no-names",
    "LISTENING_ENDPOINT, authority",
    "LISTENING_ENDPOINT, odd-extension",
    "CLIENT_SESSION, odd-extension",
    "SERVER_SESSION, sha1",
    "SERVER_SESSION, issued",
    "CLIENT_SESSION, issued"
  })
  void aPinnedCertificateIsAcceptedWhateverItSays(Side side, String name) throws Exception {
    assertEchoes(start(side, name, name.equals("issued") ? "-cert_chain ed25519.crt" : ""));
  }

  @ParameterizedTest
  @CsvSource({
    "LISTENING_ENDPOINT, rsa512, RSA key has 512 bits",
    "CONNECTING_ENDPOINT, rsa512, RSA key has 512 bits",
    "SERVER_SESSION, rsa1024, RSA key has 1024 bits",
    "CLIENT_SESSION, rsa1024, RSA key has 1024 bits",
    "LISTENING_ENDPOINT, p224, P-256",
    "LISTENING_ENDPOINT, brainpool, P-256",
    "LISTENING_ENDPOINT, ed25519, RSA or ECDSA"
  })
  void aWeakOrUnknownKeyIsRefusedWithTheCause(Side side, String name, String why) throws Exception {
    start(side, name, "");
    assertThat(await(failure).kind()).isEqualTo(CloseReason.Kind.AUTHENTICATION_FAILED);
    assertThat(await(failure).message()).contains(why);
  }

  @Test
  void aCertificateThatIsNotPinnedMustAllowSignatures() throws Exception {
    pinned = false;
    start(Side.LISTENING_ENDPOINT, "authority", "");
    assertThat(await(failure).kind()).isEqualTo(CloseReason.Kind.AUTHENTICATION_FAILED);
    assertThat(await(failure).message()).contains("key usage");
  }

  @Test
  void aCertificateWithoutNamesServesInDtls13() throws Exception {
    Identity odd = Identity.load(folder.resolve("no-names.crt"), folder.resolve("no-names.key"));
    DtlsOptions dtls = options(odd, odd).build();
    UdpTransport listening = own(new UdpTransport());
    TransportSession server = session(listening, DtlsRole.SERVER, dtls);
    TransportSession client =
        session(own(new UdpTransport(listening.address())), DtlsRole.CLIENT, dtls);
    assertThat(await(client.opened()).stats().transport()).endsWith("dtls1.3");
    assertThat(Dtls.peerCertificates(await(server.opened()))).isEqualTo(odd.certificates());
  }

  private void assertEchoes(OpenSslPeer peer) throws Exception {
    Inbox inbox = new Inbox();
    peer.session = own(TransportSession.open(peer, TransportOptions.defaults(), inbox));
    failure.thenAccept(why -> inbox.opened.completeExceptionally(new AssertionError(why)));
    await(inbox.opened).send(Message.of(random(2000)));
    assertThat(inbox.next().bytes()).isEqualTo(random(2000));
  }

  private OpenSslPeer start(Side side, String name, String options) throws Exception {
    DtlsOptions.Builder dtls =
        DtlsOptions.builder().identity(SERVER).failureListener((to, why) -> failure.complete(why));
    if (pinned) {
      dtls.peerFingerprints(Fingerprint.parse(Files.readString(folder.resolve(name + ".pin"))));
    } else {
      dtls.verifier((peer, chain) -> {});
    }
    String common =
        " -dtls1_2 -cipher DEFAULT:@SECLEVEL=0 -cert %s.crt -key %s.key %s"
            .formatted(name, name, options);
    if (side.isServer()) {
      int port = serve(side, dtls).getPort();
      return own(new OpenSslPeer(folder, "s_client -connect 127.0.0.1:" + port + common));
    }
    OpenSslPeer peer =
        own(new OpenSslPeer(folder, "s_server -accept 127.0.0.1:0 -verify 1" + common));
    Matcher port = Pattern.compile("ACCEPT .*:(\\d+)").matcher(peer.outputWith("ACCEPT "));
    assertThat(port.find()).as(peer.outputWith("")).isTrue();
    InetSocketAddress server = new InetSocketAddress(LOOPBACK, Integer.parseInt(port.group(1)));
    if (side == Side.CLIENT_SESSION) {
      session(own(new UdpTransport(server)), DtlsRole.CLIENT, dtls.build());
    } else {
      endpoint(dtls)
          .connect(server, 5000, sctp, DEAF)
          .whenComplete((association, thrown) -> ended.complete(((SctpException) thrown).reason()));
    }
    return peer;
  }

  private InetSocketAddress serve(Side side, DtlsOptions.Builder dtls) throws IOException {
    if (side == Side.SERVER_SESSION) {
      UdpTransport transport = own(new UdpTransport());
      session(transport, DtlsRole.SERVER, dtls.build());
      return transport.address();
    }
    SctpEndpoint endpoint = endpoint(dtls);
    endpoint.listen(5000, ECHO);
    return endpoint.localAddress();
  }

  private TransportSession session(UdpTransport transport, DtlsRole role, DtlsOptions dtls)
      throws IOException {
    TransportOptions options = TransportOptions.builder().initiate(initiate).build();
    TransportSession session = own(Dtls.openSession(transport, role, dtls, options, ECHO));
    session.closed().thenAccept(ended::complete);
    return transport.feed(session);
  }
}

package io.leadline.dtls;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.internal.keys.SelfSigned;
import io.leadline.sctp.CloseReason;
import io.leadline.udp.SctpEndpoint;
import io.leadline.udp.TransportOptions;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.DatagramSocket;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Hashtable;
import java.util.List;
import java.util.Vector;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.tls.Certificate;
import org.bouncycastle.tls.CertificateEntry;
import org.bouncycastle.tls.CertificateRequest;
import org.bouncycastle.tls.CipherSuite;
import org.bouncycastle.tls.DTLSClientProtocol;
import org.bouncycastle.tls.DTLSTransport;
import org.bouncycastle.tls.DatagramTransport;
import org.bouncycastle.tls.DefaultTlsClient;
import org.bouncycastle.tls.MaxFragmentLength;
import org.bouncycastle.tls.NamedGroup;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.SecurityParameters;
import org.bouncycastle.tls.SignatureScheme;
import org.bouncycastle.tls.TlsAuthentication;
import org.bouncycastle.tls.TlsCredentials;
import org.bouncycastle.tls.TlsExtensionsUtils;
import org.bouncycastle.tls.TlsServerCertificate;
import org.bouncycastle.tls.UDPTransport;
import org.bouncycastle.tls.crypto.TlsCryptoParameters;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaDefaultTlsCredentialedSigner;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCertificate;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCrypto;
import org.bouncycastle.tls.crypto.impl.jcajce.JcaTlsCryptoProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** OpenSSL has no DTLS 1.3, so Bouncy Castle's own client is the peer. */
class ForeignDtls13Test extends Fixture {
  private static final JcaTlsCrypto CRYPTO =
      new JcaTlsCryptoProvider().setProvider(new BouncyCastleProvider()).create(new SecureRandom());

  private TransportSession server;

  @Test
  void aCurveOfOursIsAgreedAndShortRecordsAreDeclined() throws Exception {
    SecurityParameters agreed = connect(SelfSigned.newKeys());
    assertThat(agreed.getNegotiatedGroup()).isEqualTo(NamedGroup.secp384r1);
    assertThat(agreed.getMaxFragmentLength()).isNegative();
  }

  /** Without a share the hybrid would cost a HelloRetryRequest. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theHybridIsAgreedIfItsShareHasCome(boolean hasShare) throws Exception {
    Client client = new Client(SelfSigned.newKeys());
    List<Integer> both = List.of(NamedGroup.x25519, NamedGroup.X25519MLKEM768);
    client.groups = hasShare ? both : List.of(NamedGroup.X25519MLKEM768, NamedGroup.x25519);
    client.shares = hasShare ? both : List.of(NamedGroup.x25519);
    LockstepEnd ours =
        new LockstepEnd(DtlsOptions.builder().peerFingerprints(Fingerprint.of(client.own)));
    ours.connection.start(false, null, 0);
    new DTLSClientProtocol().connect(client, new Wire(ours));

    assertThat(ours.connection.isEstablished()).isTrue();
    assertThat(client.agreed().getNegotiatedGroup())
        .isEqualTo(hasShare ? NamedGroup.X25519MLKEM768 : NamedGroup.x25519);
  }

  @Test
  void anEndpointAsksForTheHybridWithItsCookie() throws Exception {
    Client client = new Client(SelfSigned.newKeys());
    client.groups = List.of(NamedGroup.x25519, NamedGroup.X25519MLKEM768);
    client.shares = List.of(NamedGroup.x25519);
    SctpEndpoint endpoint =
        server(DtlsOptions.builder().peerFingerprints(Fingerprint.of(client.own)), DEAF);
    DatagramSocket socket = own(new DatagramSocket(0, LOOPBACK));
    socket.connect(endpoint.localAddress());
    new DTLSClientProtocol().connect(client, new UDPTransport(socket, 1500));

    assertThat(client.agreed().getNegotiatedGroup()).isEqualTo(NamedGroup.X25519MLKEM768);
  }

  @Test
  void aShortRsaKeyIsRefusedWithTheCause() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(1024);
    try {
      connect(generator.generateKeyPair());
    } catch (IOException e) {
      // The client may hear of the refusal before its handshake returns, or after.
    }
    assertThat(await(server.closed()).kind()).isEqualTo(CloseReason.Kind.AUTHENTICATION_FAILED);
    assertThat(await(server.closed()).message()).contains("RSA key has 1024 bits");
  }

  /** The client has no share that we take, so the HelloRetryRequest must also ask for one. */
  @ParameterizedTest
  @ValueSource(ints = {CipherSuite.TLS_AES_128_GCM_SHA256, CipherSuite.TLS_AES_256_GCM_SHA384})
  void anEndpointAgreesBehindItsCookie(int suite) throws Exception {
    Client client = new Client(SelfSigned.newKeys());
    client.suite = suite;
    SctpEndpoint endpoint =
        server(DtlsOptions.builder().peerFingerprints(Fingerprint.of(client.own)), DEAF);
    DatagramSocket socket = own(new DatagramSocket(0, LOOPBACK));
    socket.connect(endpoint.localAddress());

    DTLSTransport session =
        new DTLSClientProtocol().connect(client, new UDPTransport(socket, 1500));
    session.send(new byte[1], 0, 1);

    assertThat(client.agreed().getCipherSuite()).isEqualTo(suite);
    assertThat(client.agreed().getNegotiatedGroup()).isEqualTo(NamedGroup.secp384r1);
    awaitTrue(() -> endpoint.stats().packetsDropped() > 0); // Too short for SCTP.
  }

  @Test
  void bothSidesFollowEachOthersKeyUpdate() throws Exception {
    Client client = new Client(SelfSigned.newKeys());
    LockstepEnd ours =
        new LockstepEnd(DtlsOptions.builder().peerFingerprints(Fingerprint.of(client.own)));
    ours.connection.start(false, null, 0);
    Wire wire = new Wire(ours);
    DTLSTransport theirs = new DTLSClientProtocol().connect(client, wire);
    byte[] buffer = new byte[1500];

    for (int i = 0; i < (1 << 20) + 4000; i++) {
      theirs.send(new byte[] {'x'}, 0, 1);
      ours.write("y");
      if (ours.sent.size() == 1 && i % 1000 != 0 && i < 1 << 20) {
        ours.sent.clear(); // Losing most of them saves time.
      } else {
        assertThat(theirs.receive(buffer, 0, buffer.length, 30_000)).isOne();
      }
      assertThat(ours.received.remove(0)).isEqualTo("x");
    }

    assertThat(wire.lastSent[0] & 3).as("their epoch").isZero();
    assertThat(wire.lastReceived[0] & 3).as("our epoch").isZero();
    assertThat(ours.dropped).isZero();
  }

  private SecurityParameters connect(KeyPair keys) throws IOException {
    Client client = new Client(keys);
    DtlsOptions dtls =
        DtlsOptions.builder().identity(SERVER).peerFingerprints(Fingerprint.of(client.own)).build();
    UdpTransport listening = own(new UdpTransport());
    server =
        own(Dtls.openSession(listening, DtlsRole.SERVER, dtls, TransportOptions.defaults(), DEAF));
    listening.feed(server);
    DatagramSocket socket = own(new DatagramSocket(0, LOOPBACK));
    socket.connect(listening.address());
    new DTLSClientProtocol().connect(client, new UDPTransport(socket, 1500));
    return client.agreed();
  }

  /** Joins Bouncy Castle to one of our ends, on one thread. */
  private static final class Wire implements DatagramTransport {
    private final LockstepEnd ours;
    byte[] lastSent;
    byte[] lastReceived;

    Wire(LockstepEnd ours) {
      this.ours = ours;
    }

    @Override
    public int getReceiveLimit() {
      return 1500;
    }

    @Override
    public int getSendLimit() {
      return 1200;
    }

    @Override
    public int receive(byte[] buffer, int offset, int length, int waitMillis) {
      lastReceived = ours.sent.remove();
      System.arraycopy(lastReceived, 0, buffer, offset, lastReceived.length);
      return lastReceived.length;
    }

    @Override
    public void send(byte[] buffer, int offset, int length) {
      lastSent = Arrays.copyOfRange(buffer, offset, offset + length);
      ours.receive(lastSent);
      ours.connection.advance(0);
    }

    @Override
    public void close() {}
  }

  @SuppressWarnings("rawtypes")
  private static final class Client extends DefaultTlsClient implements TlsAuthentication {
    private final KeyPair keys;
    private final X509Certificate own;
    int suite = CipherSuite.TLS_AES_128_GCM_SHA256;
    List<Integer> groups = List.of(NamedGroup.x448, NamedGroup.ffdhe2048, NamedGroup.secp384r1);

    /** Null for Bouncy Castle's choice. */
    List<Integer> shares;

    Client(KeyPair keys) {
      super(CRYPTO);
      this.keys = keys;
      own = SelfSigned.certify(keys);
    }

    SecurityParameters agreed() {
      return context.getSecurityParametersConnection();
    }

    @Override
    protected ProtocolVersion[] getSupportedVersions() {
      return ProtocolVersion.DTLSv13.only();
    }

    @Override
    protected int[] getSupportedCipherSuites() {
      return new int[] {suite};
    }

    @Override
    protected Vector getSupportedGroups(Vector roles) {
      return new Vector<>(groups);
    }

    @Override
    public Vector getEarlyKeyShareGroups() {
      return shares == null ? super.getEarlyKeyShareGroups() : new Vector<>(shares);
    }

    @Override
    public int getHandshakeTimeoutMillis() {
      return 30_000;
    }

    @Override
    public Hashtable getClientExtensions() throws IOException {
      Hashtable extensions = super.getClientExtensions();
      TlsExtensionsUtils.addMaxFragmentLengthExtension(extensions, MaxFragmentLength.pow2_9);
      return extensions;
    }

    @Override
    public TlsAuthentication getAuthentication() {
      return this;
    }

    @Override
    public void notifyServerCertificate(TlsServerCertificate certificate) {}

    @Override
    public TlsCredentials getClientCredentials(CertificateRequest request) {
      CertificateEntry[] chain = {new CertificateEntry(new JcaTlsCertificate(CRYPTO, own), null)};
      int scheme =
          keys.getPublic().getAlgorithm().equals("RSA")
              ? SignatureScheme.rsa_pss_rsae_sha256
              : SignatureScheme.ecdsa_secp256r1_sha256;
      return new JcaDefaultTlsCredentialedSigner(
          new TlsCryptoParameters(context),
          CRYPTO,
          keys.getPrivate(),
          new Certificate(new byte[0], chain),
          SignatureScheme.getSignatureAndHashAlgorithm(scheme));
    }
  }
}

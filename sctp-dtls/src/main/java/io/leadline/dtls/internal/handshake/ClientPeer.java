package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.util.Hashtable;
import java.util.Vector;
import org.bouncycastle.tls.AbstractTlsClient;
import org.bouncycastle.tls.CertificateRequest;
import org.bouncycastle.tls.CertificateStatusRequest;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.SignatureAndHashAlgorithm;
import org.bouncycastle.tls.TlsAuthentication;
import org.bouncycastle.tls.TlsCredentials;
import org.bouncycastle.tls.TlsServerCertificate;
import org.jspecify.annotations.Nullable;

/** The client's choices. */
@SuppressWarnings({"rawtypes", "JdkObsolete"}) // Bouncy Castle's interface.
final class ClientPeer extends AbstractTlsClient {
  private final Negotiation negotiation;
  private final boolean offersHybrid;

  ClientPeer(Negotiation negotiation, boolean offersHybrid) {
    super(new ReplayCrypto(negotiation));
    this.offersHybrid = offersHybrid;
    this.negotiation = negotiation;
  }

  @Override
  protected ProtocolVersion[] getSupportedVersions() {
    return Suites.versions(negotiation.options.dtls13());
  }

  @Override
  protected int[] getSupportedCipherSuites() {
    return Suites.ofClient(negotiation.options.dtls13());
  }

  @Override
  protected Vector<Integer> getSupportedGroups(Vector roles) {
    Vector<Integer> groups = new Vector<>();
    for (int group : Suites.groups(offersHybrid)) {
      groups.add(group);
    }
    return groups;
  }

  @Override
  protected Vector<SignatureAndHashAlgorithm> getSupportedSignatureAlgorithms() {
    return Suites.signatures();
  }

  @Override
  protected @Nullable CertificateStatusRequest getCertificateStatusRequest() {
    return null;
  }

  @Override
  public Hashtable getClientExtensions() throws IOException {
    negotiation.ownRandom = context.getSecurityParametersHandshake().getClientRandom().clone();
    return Srtp.offer(super.getClientExtensions());
  }

  /** Only renegotiation needs the extension, and there is none. */
  @Override
  public void notifySecureRenegotiation(boolean secure) {}

  @Override
  public TlsAuthentication getAuthentication() {
    return new TlsAuthentication() {
      @Override
      public void notifyServerCertificate(TlsServerCertificate certificate) throws IOException {
        negotiation.verify(certificate.getCertificate());
      }

      @Override
      public TlsCredentials getClientCredentials(CertificateRequest request) throws IOException {
        return negotiation.credentials(context, request.getSupportedSignatureAlgorithms());
      }
    };
  }
}

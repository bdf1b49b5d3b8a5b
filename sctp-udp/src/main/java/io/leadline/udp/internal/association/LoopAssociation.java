package io.leadline.udp.internal.association;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.host.HostedAssociation;
import java.net.InetSocketAddress;
import java.security.cert.X509Certificate;
import java.util.List;

/** The user's side of an association on an event loop. */
public final class LoopAssociation extends HostedAssociation {
  private final AssociationDriver driver;

  LoopAssociation(AssociationDriver driver, SctpOptions options) {
    super(driver.connection, driver.sendBuffer, driver.closed, options);
    this.driver = driver;
  }

  @Override
  public void pauseReceiving() {
    driver.setPaused(true);
  }

  @Override
  public void resumeReceiving() {
    driver.setPaused(false);
  }

  @Override
  public void observe(Observer observer) {
    driver.observe(observer);
  }

  @Override
  public void requestTurn() {
    driver.requestTurn();
  }

  @Override
  public int localPort() {
    return driver.link.localPort();
  }

  @Override
  public int remotePort() {
    return driver.link.remotePort();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return driver.link.remoteAddress();
  }

  /** See {@link Link#peerCertificates}. */
  public List<X509Certificate> peerCertificates() {
    return driver.link.peerCertificates();
  }

  @Override
  protected boolean handOver(Object item) {
    return driver.submit(item);
  }

  @Override
  protected boolean isFinished() {
    return driver.isFinished();
  }

  @Override
  protected String transport() {
    return driver.link.transport();
  }

  @Override
  protected long now() {
    return driver.now();
  }
}

package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import org.bouncycastle.tls.DatagramTransport;

/** Bouncy Castle keeps its transport for good, so this one can be pointed at the loop's. */
final class Handover implements DatagramTransport {
  private DatagramTransport target;

  Handover(DatagramTransport first) {
    target = first;
  }

  /** On the loop, after the handshake's thread has finished with it. */
  void to(DatagramTransport next) {
    target = next;
  }

  @Override
  public int getReceiveLimit() throws IOException {
    return target.getReceiveLimit();
  }

  @Override
  public int getSendLimit() throws IOException {
    return target.getSendLimit();
  }

  @Override
  public int receive(byte[] buffer, int offset, int length, int waitMillis) throws IOException {
    return target.receive(buffer, offset, length, waitMillis);
  }

  @Override
  public void send(byte[] buffer, int offset, int length) throws IOException {
    target.send(buffer, offset, length);
  }

  @Override
  public void close() throws IOException {
    target.close();
  }
}

package io.leadline.dtls.internal.handshake;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.record.RecordHeader;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import org.bouncycastle.tls.DTLSRequest;
import org.bouncycastle.tls.DTLSVerifier;
import org.bouncycastle.tls.DatagramSender;
import org.jspecify.annotations.Nullable;

/**
 * Answers a ClientHello with a cookie, and lets through only one that returns it (RFC 6347, section
 * 4.2.1). The answer is smaller than the hello, so it amplifies nothing. One loop owns a gate.
 */
public final class CookieGate {
  /** Takes the gate's decisions about one datagram. */
  public interface Outcome {
    void reply(ByteBuffer datagram);

    void onVerified(VerifiedHello hello);

    void onDropped();
  }

  /** A cookie is good for this long at least, and twice as long at most. */
  static final long KEY_LIFETIME = TimeUnit.SECONDS.toNanos(60);

  private final HelloAssembler assembler = new HelloAssembler();
  private DTLSVerifier current = new DTLSVerifier(Suites.CRYPTO);
  private DTLSVerifier previous = new DTLSVerifier(Suites.CRYPTO);
  private long period;

  /** Takes a datagram for which {@link HelloAssembler#isHello} holds. */
  public void receive(InetSocketAddress sender, ByteBuffer datagram, long now, Outcome outcome) {
    rotate(now / KEY_LIFETIME);
    for (int at = datagram.position(); at < datagram.limit(); ) {
      ByteBuffer record = datagram.slice(at, RecordHeader.size(datagram, at));
      if (!HelloAssembler.isValid(record)) {
        outcome.onDropped();
        return;
      }
      at += record.limit();
      byte[] hello = assembler.add(sender, record);
      if (hello != null) {
        check(sender, hello, outcome);
        return;
      }
    }
  }

  private void check(InetSocketAddress sender, byte[] hello, Outcome outcome) {
    byte[] address = sender.getAddress().getAddress();
    byte[] id =
        ByteBuffer.allocate(address.length + 2)
            .put(address)
            .putShort((short) sender.getPort())
            .array();
    Answer answer = new Answer();
    DTLSRequest request;
    try {
      request = current.verifyRequest(id, hello, 0, hello.length, answer);
      if (request == null && answer.datagram != null) {
        request = previous.verifyRequest(id, hello, 0, hello.length, new Answer());
      }
    } catch (RuntimeException e) {
      request = null; // The parser reports some malformed fields this way.
    }
    if (request != null) {
      outcome.onVerified(
          new VerifiedHello(
              request, requireNonNull(HelloAssembler.randomOf(ByteBuffer.wrap(hello)))));
    } else if (answer.datagram != null) {
      outcome.reply(answer.datagram);
    } else {
      outcome.onDropped();
    }
  }

  private void rotate(long nextPeriod) {
    if (nextPeriod != period) {
      previous = nextPeriod == period + 1 ? current : new DTLSVerifier(Suites.CRYPTO);
      current = new DTLSVerifier(Suites.CRYPTO);
      period = nextPeriod;
    }
  }

  private static final class Answer implements DatagramSender {
    @Nullable ByteBuffer datagram;

    @Override
    public int getSendLimit() {
      return RecordHeader.MAX_RECORD;
    }

    @Override
    public void send(byte[] buffer, int offset, int length) {
      datagram = ByteBuffer.wrap(buffer, offset, length);
    }
  }
}

package io.leadline.fuzz;

import io.leadline.dtls.internal.handshake.CookieGate;
import io.leadline.dtls.internal.handshake.HelloAssembler;
import io.leadline.dtls.internal.handshake.VerifiedHello;
import io.leadline.dtls.internal.record.RecordHeader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** ClientHellos into the cookie gate: raw, or in fragments, with or without the cookie it gave. */
final class HelloExchange implements CookieGate.Outcome {
  private static final int COOKIE_LENGTH = 27;
  private static final int HELLO_VERIFY_REQUEST = 3;

  private final CookieGate gate = new CookieGate(true);
  private final Set<Integer> answered = new HashSet<>();
  private byte[] cookie = {};
  private int port;
  private long received;
  private long replied;
  private boolean verified;

  boolean play(Input in) {
    long now = 0;
    for (int step = 0; step < 16 && in.hasMore(); step++) {
      int kind = in.u8();
      port = 1 + (kind >> 7);
      now += TimeUnit.SECONDS.toNanos(kind & 64);
      byte[] datagram = (kind & 1) != 0 ? in.bytes() : in.damage(fragment(in, kind));
      received += datagram.length;
      HelloAssembler.randomOf(Input.datagram(datagram));
      gate.receive(
          new InetSocketAddress(InetAddress.getLoopbackAddress(), port),
          Input.datagram(datagram),
          now,
          this);
    }
    return verified;
  }

  private byte[] fragment(Input in, int kind) {
    byte[] shown = (kind & 2) != 0 ? cookie : new byte[0];
    byte[] tail = in.bytes();
    byte[] body =
        ByteBuffer.allocate(36 + shown.length + tail.length)
            .putShort(RecordHeader.DTLS_1_2)
            .put(new byte[33])
            .put((byte) shown.length)
            .put(shown)
            .put(tail)
            .array();
    int offset = (kind & 4) != 0 ? in.below(body.length) : 0;
    int length = body.length - offset - ((kind & 8) != 0 ? in.below(body.length - offset) : 0);
    return ByteBuffer.allocate(25 + length)
        .put((byte) RecordHeader.HANDSHAKE)
        .putShort(RecordHeader.DTLS_1_2)
        .putLong(kind >> 4 & 3)
        .putShort((short) (12 + length))
        .putInt(1 << 24 | body.length)
        .putInt(offset >> 8)
        .putInt(offset << 24 | length)
        .put(body, offset, length)
        .array();
  }

  @Override
  public void reply(ByteBuffer datagram) {
    replied += datagram.remaining();
    Require.that(replied <= received, "a stranger gets no more than it sent");
    if (datagram.get(datagram.position() + RecordHeader.SIZE) == HELLO_VERIFY_REQUEST) {
      cookie = new byte[datagram.get(datagram.position() + COOKIE_LENGTH)];
      datagram.get(datagram.position() + COOKIE_LENGTH + 1, cookie);
    }
    answered.add(port);
  }

  @Override
  public void onVerified(VerifiedHello hello) {
    Require.that(answered.contains(port), "only an address that was sent a cookie passes");
    verified = true;
  }

  @Override
  public void onDropped() {}
}

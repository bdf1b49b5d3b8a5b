package io.leadline.udp.internal.probe;

import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.probe.IcmpPackets.Echo;
import io.leadline.udp.internal.probe.Reply.Kind;
import io.leadline.udp.internal.probe.Reply.Sign;
import io.leadline.udp.internal.socket.linux.HopSocket;
import io.leadline.udp.internal.socket.linux.IcmpError;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Probes by ICMP echo (draft-ietf-pmtud-method-03, section 8.3). */
final class EchoCarrier implements Carrier {
  private static final int REMEMBERED = 64;

  private record Request(int sequence, long nonce, int dataSize) {}

  private final HopSocket socket;
  private final Encapsulation encapsulation;
  private final RandomGenerator random;
  private final int identifier;
  private final @Nullable Request[] requests = new Request[REMEMBERED];
  private int sequence;

  /** {@code udp} is the encapsulation of UDP, whose header is as long. */
  EchoCarrier(HopSocket socket, Encapsulation udp, RandomGenerator random) {
    this.socket = socket;
    this.encapsulation = udp.withFragmentationForbidden(true);
    this.random = random;
    identifier = random.nextInt();
    sequence = random.nextInt();
  }

  @Override
  public Encapsulation encapsulation() {
    return encapsulation;
  }

  @Override
  public String explainSilence() {
    return "the host is down or does not answer ICMP echo, and an open TCP port may do instead";
  }

  @Override
  public boolean isEcho() {
    return true;
  }

  @Override
  public void send(long nonce, int size, int hops) throws IOException {
    int dataSize = size - encapsulation.overhead();
    byte[] message = new byte[IcmpPackets.HEADER + dataSize];
    random.nextBytes(message); // A tunnel that compresses would let a larger run of zeros pass.
    ByteBuffer.wrap(message).putLong(IcmpPackets.HEADER, nonce);
    sequence = (sequence + 1) & 0xFFFF;
    requests[sequence % REMEMBERED] = new Request(sequence, nonce, dataSize);
    IcmpPackets.writeEchoHeader(message, encapsulation.isIpv6(), identifier, sequence);
    socket.send(message, hops);
  }

  @Override
  public @Nullable Reply receive(long nanos) {
    boolean ipv6 = encapsulation.isIpv6();
    HopSocket.Arrival arrival = socket.receive(nanos);
    if (arrival instanceof IcmpError error) {
      Request request = requestOf(IcmpPackets.echoRequest(error.quote(), ipv6));
      Kind kind = IcmpPackets.meaning(error.type(), error.code(), ipv6);
      int mtu = kind == Kind.TOO_BIG ? error.mtu() : 0;
      return new Reply(kind, request == null ? 0 : request.nonce(), error.from(), mtu, Sign.NONE);
    } else if (arrival instanceof HopSocket.Packet packet) {
      ByteBuffer bytes = packet.bytes();
      Echo echo =
          IcmpPackets.echoReply(
              socket.includesHeader() ? IcmpPackets.afterIpv4Header(bytes) : bytes, ipv6);
      Request request = requestOf(echo);
      if (echo != null && request != null && echo.data().remaining() >= Long.BYTES) {
        Sign sign = echo.data().remaining() < request.dataSize() ? Sign.SHORTENED : Sign.NONE;
        return new Reply(Kind.ANSWER, request.nonce(), null, packet.fragment(), sign);
      }
    }
    return null;
  }

  /** A router need quote only the header (RFC 792). The nonce must match wherever it is there. */
  private @Nullable Request requestOf(@Nullable Echo echo) {
    Request request = echo == null ? null : requests[echo.sequence() % REMEMBERED];
    if (echo == null || request == null || request.sequence() != echo.sequence()) {
      return null;
    }
    ByteBuffer data = echo.data();
    return data.remaining() < Long.BYTES || data.getLong(0) == request.nonce() ? request : null;
  }

  @Override
  public void close() {
    socket.close();
  }
}

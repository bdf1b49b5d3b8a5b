package io.leadline.fuzz;

import static io.leadline.sctp.internal.packet.ChunkType.COOKIE_ECHO;
import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.FORWARD_TSN;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT;
import static io.leadline.sctp.internal.packet.ChunkType.HEARTBEAT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.I_DATA;
import static io.leadline.sctp.internal.packet.ChunkType.I_FORWARD_TSN;
import static io.leadline.sctp.internal.packet.ChunkType.RE_CONFIG;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;
import static io.leadline.sctp.internal.packet.ChunkType.SHUTDOWN;

import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.Tlv;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Turns input into chunks whose numbers are near the ones that the association is using. */
final class ChunkForge {
  static final int STATE_COOKIE = 7;

  private static final int[] PARAMETERS = {
    5, 6, 7, 8, 9, 11, 12, 0x8001, 0x8008, 0xC000, 0x4123, 0xC123
  };
  private static final int FIRST_RECONFIGURATION = 13;

  private final Input in;
  private final Overheard target;
  private final Overheard peer;

  ChunkForge(Input in, Scene scene) {
    this.in = in;
    this.target = scene.fromTarget;
    this.peer = scene.fromPeer;
  }

  byte[] next() {
    return switch (in.below(16)) {
      case 0 -> Tlv.chunk(DATA, in.u8(), Tlv.ints(peerTsn(), pair(), 0), payload());
      case 1 ->
          Tlv.chunk(
              I_DATA, in.u8(), Tlv.ints(peerTsn(), in.small() << 16, count(), count()), payload());
      case 2 -> sack();
      case 3 -> Tlv.chunk(FORWARD_TSN, 0, Tlv.ints(peerTsn()), pairs(in.below(5)));
      case 4 -> Tlv.chunk(I_FORWARD_TSN, 0, Tlv.ints(peerTsn()), pairs(in.below(9)));
      case 5 -> Tlv.chunk(RE_CONFIG, 0, reconfiguration());
      case 6 -> Tlv.chunk(RE_CONFIG, 0, reconfiguration(), reconfiguration());
      case 7 -> Tlv.chunk(SHUTDOWN, 0, Tlv.ints(targetTsn()));
      case 8 -> Tlv.chunk(HEARTBEAT_ACK, 0, in.damage(target.lastBody(HEARTBEAT)));
      case 9 -> init(INIT);
      case 10 -> init(INIT_ACK);
      case 11 -> Tlv.chunk(COOKIE_ECHO, 0, in.damage(target.cookie));
      case 12 -> Tlv.chunk(in.below(16), in.u8(), Tlv.encode(in.below(16), in.bytes()));
      case 13 -> Tlv.chunk(in.u8(), in.u8(), Tlv.encode(1, payload()));
      case 14 -> Tlv.chunk(in.u8(), in.u8(), in.bytes());
      default -> in.damage(next());
    };
  }

  private byte[] sack() {
    int cumulative = targetTsn();
    int window = in.small() << in.below(32);
    int gaps = in.below(5);
    int duplicates = in.below(3);
    return Tlv.chunk(
        SACK, 0, Tlv.ints(cumulative, window, gaps << 16 | duplicates), pairs(gaps + duplicates));
  }

  /** RFC 6525, section 4. Request numbers start at their sender's first TSN. */
  private byte[] reconfiguration() {
    int kind = in.below(6);
    int type = FIRST_RECONFIGURATION + kind;
    int request = peer.initialTsn + offset();
    return switch (kind) {
      case 0 -> Tlv.encode(type, Tlv.ints(request, targetTsn(), peerTsn()), pairs(in.below(3)));
      case 3 -> Tlv.encode(type, Tlv.ints(targetTsn(), in.small()));
      default -> Tlv.encode(type, Tlv.ints(request), pairs(in.below(3)));
    };
  }

  private byte[] init(int type) {
    Init init =
        new Init(
            peer.tag + offset(),
            in.small() << in.below(32),
            in.small(),
            in.small(),
            peer.initialTsn + offset(),
            in.below(32));
    List<byte[]> parameters = new ArrayList<>();
    for (int left = in.below(5); left > 0; left--) {
      int parameter = PARAMETERS[in.below(PARAMETERS.length)];
      byte[] value = in.bytes();
      parameters.add(
          Tlv.encode(
              parameter, parameter == STATE_COOKIE && value.length == 0 ? peer.cookie : value));
    }
    return init.toChunk(type, parameters);
  }

  private int peerTsn() {
    return target.acknowledged + 1 + offset();
  }

  private int targetTsn() {
    return (in.below(2) == 0 ? target.initialTsn : target.lastTsn) + offset();
  }

  /** Mostly from -4 to 11; otherwise around half the serial space, or anything. */
  private int offset() {
    int first = in.u8();
    if (first < 0xE0) {
      return (first + 4 & 15) - 4;
    }
    return first < 0xE8 ? Integer.MIN_VALUE + first - 0xE4 : first < 0xF8 ? in.u16() : in.i32();
  }

  private int count() {
    int first = in.u8();
    return first < 0xF0 ? first & 7 : offset();
  }

  private int pair() {
    return in.small() << 16 | in.small();
  }

  private byte[] pairs(int count) {
    return Tlv.ints(IntStream.range(0, count).map(unused -> pair()).toArray());
  }

  private byte[] payload() {
    int size = in.u8();
    return new byte[size < 128 ? size : (size - 127) * 64];
  }
}

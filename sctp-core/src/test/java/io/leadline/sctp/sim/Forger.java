package io.leadline.sctp.sim;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** Hands a node packets of a test's own making, in the name of its peer. */
public final class Forger {
  /** The tag that the target accepts, and the TSN that it expects first. */
  public final int tag;

  public final int tsn;

  /** The tag that the target's peer accepts, and the target's first TSN. */
  public final int peerTag;

  public final int targetTsn;

  /** What the target has sent since the last {@link #send}. None of it reaches its peer. */
  public final List<Packet> answers;

  private final Simulation sim;

  /** Connects the simulation, and then takes the client's place. */
  public Forger(Simulation sim) {
    this.sim = sim;
    List<Packet> fromClient = sim.forward.record();
    List<Packet> fromServer = sim.backward.record();
    sim.settle();
    peerTag = fromClient.get(0).chunk(ChunkType.INIT).i32(4);
    tsn = fromClient.get(0).chunk(ChunkType.INIT).i32(16);
    tag = fromServer.get(0).chunk(ChunkType.INIT_ACK).i32(4);
    targetTsn = fromServer.get(0).chunk(ChunkType.INIT_ACK).i32(16);
    sim.links(link -> link.filter = packet -> true);
    answers = sim.backward.record();
  }

  /** Returns the bytes of a packet from the client's port to the server's. */
  public static byte[] toServer(int tag, byte[]... chunks) {
    return PacketWriter.packet(5000, 5001, tag, chunks).array();
  }

  public static byte[] toClient(int tag, byte[]... chunks) {
    return PacketWriter.packet(5001, 5000, tag, chunks).array();
  }

  /** An INIT or INIT ACK with no extensions. */
  public static byte[] init(int type, int tag, byte[]... parameters) {
    return new Init(tag, 100_000, 10, 10, 7, 0).toChunk(type, List.of(parameters));
  }

  public List<Packet> send(byte[]... chunks) {
    return sendWithTag(tag, chunks);
  }

  public List<Packet> sendWithTag(int otherTag, byte[]... chunks) {
    answers.clear();
    sim.server.receive(toServer(otherTag, chunks));
    return answers;
  }

  /** A DATA chunk whose TSN is {@code index} after the first. */
  public byte[] data(int index, int flags, int stream, int ssn, int size) {
    return Tlv.chunk(
        ChunkType.DATA, flags, Tlv.ints(tsn + index, stream << 16 | ssn, 0), new byte[size]);
  }

  /** A whole ordered message on stream 0. */
  public byte[] message(int index) {
    return data(index, DataChunk.BEGIN | DataChunk.END, 0, index, 10);
  }

  /** A SACK of the target's first {@code count} TSNs, with gap blocks as pairs of offsets. */
  public byte[] sack(int count, int window, int... gaps) {
    ByteBuffer blocks = ByteBuffer.allocate(2 * gaps.length);
    Arrays.stream(gaps).forEach(offset -> blocks.putChar((char) offset));
    return Tlv.chunk(
        ChunkType.SACK,
        0,
        Tlv.ints(targetTsn + count - 1, window, gaps.length / 2 << 16),
        blocks.array());
  }

  /** The chunk types of some packets, in order. */
  public static List<Integer> types(List<Packet> packets) {
    return packets.stream().flatMap(packet -> packet.types().stream()).toList();
  }
}

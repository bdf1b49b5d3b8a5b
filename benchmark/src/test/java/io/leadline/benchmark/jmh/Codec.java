package io.leadline.benchmark.jmh;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.packet.Checksum;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Sack;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** The time to write or read one packet, checksum included. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class Codec {
  private static final int PACKET_SIZE = 1472;

  /** A packet and the tools for it. */
  public static class Workbench {
    final ByteBuffer packet = ByteBuffer.allocateDirect(PACKET_SIZE);
    final PacketWriter writer = new PacketWriter();
    final Checksum checksum = new Checksum();
    final Tlv cursor = new Tlv();

    int seal() {
      int length = writer.finish(5001, 5002, 1);
      checksum.seal(packet, length);
      packet.limit(length);
      return length;
    }

    Tlv open() {
      if (!checksum.isValid(packet)) {
        throw new IllegalStateException("bad checksum");
      }
      return cursor.chunksOf(packet);
    }
  }

  /** As many DATA chunks as fit. */
  @State(Scope.Thread)
  public static class DataPacket extends Workbench {
    @Param({"100", "1444"})
    public int payload;

    final DataChunk chunk = new DataChunk();
    Message message;

    @Setup
    public void prepare() {
      message = Message.wrap(new byte[payload]);
      new Codec().writeData(this);
    }
  }

  /** One SACK. */
  @State(Scope.Thread)
  public static class SackPacket extends Workbench {
    @Param({"0", "10", "100"})
    public int gaps;

    @Setup
    public void prepare() {
      new Codec().writeSack(this);
    }
  }

  @Benchmark
  public int writeData(DataPacket data) {
    data.writer.begin(data.packet.clear(), PACKET_SIZE);
    data.chunk.flags = DataChunk.BEGIN | DataChunk.END;
    data.chunk.length = data.payload;
    while (data.writer.room() >= DataChunk.headerSize(false) + data.payload) {
      data.chunk.tsn++;
      data.chunk.writeHeader(data.writer, false);
      data.writer.putPayload(data.message, 0, data.payload);
    }
    return data.seal();
  }

  @Benchmark
  public int readData(DataPacket data) {
    int sum = 0;
    for (Tlv raw = data.open(); raw.next(); ) {
      data.chunk.read(raw, false);
      data.chunk.copyPayload(0, data.message.bytes(), 0, data.chunk.length);
      sum += data.chunk.tsn;
    }
    return sum;
  }

  @Benchmark
  public int writeSack(SackPacket sack) {
    sack.writer.begin(sack.packet.clear(), PACKET_SIZE);
    Sack.writeHeader(sack.writer, 1, 1 << 20, sack.gaps, 0);
    for (int i = 0; i < sack.gaps; i++) {
      sack.writer.putShorts(4 * i + 2, 4 * i + 4);
    }
    return sack.seal();
  }

  @Benchmark
  public int readSack(SackPacket sack) {
    int sum = 0;
    for (Tlv raw = sack.open(); raw.next() && Sack.isWellFormed(raw); ) {
      sum += Sack.cumulativeTsn(raw);
      for (int i = 0; i < Sack.gapCount(raw); i++) {
        sum += Sack.gapEnd(raw, i) - Sack.gapStart(raw, i);
      }
    }
    return sum;
  }
}

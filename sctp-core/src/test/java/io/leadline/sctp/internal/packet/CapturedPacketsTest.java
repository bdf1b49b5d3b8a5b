package io.leadline.sctp.internal.packet;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Message;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Packets between two usrsctp 0.9.5 peers. The expected fields are as tshark decodes them. */
class CapturedPacketsTest {
  private static final String INIT =
      """
      c44c1389 00000000 5334cc69 01000062 433c9c31 00200000 00400040 f4d19971 80000004 c0000004
      80080009 c00fc180 82000000 80020024 c647c607 f5856055 0cb6f2fe 5ae7c8b1 1746c6c2 8bb3a87b
      cba7ab8f 378144ad 80040006 00010000 80030006 80c10000 000c0006 00050000
      """;
  private static final String INIT_ACK =
      """
      1389c44c 433c9c31 8098d238 020001a4 50ef27a1 00200000 00400040 9caa049a 80000004 c0000004
      80080009 c00fc180 82000000 80020024 9537fe1e 87e628cb 8483c9f1 1270df4c e2e26ff6 22086e97
      1d7092bc c16e608a 80040006 00010000 80030006 80c10000 00070148 4b414d45 2d425344 20312e31
      00000000 1ec9286b 00000000 b51f0200 00000000 60ea0000 00000000 00000000 319c3c43 50ef27a1
      7f000001 00000000 00000000 00000000 05000000 7f000001 00000000 00000000 00000000 05000000
      00000000 c44c1389 01000000 01010100 00000000 01000062 433c9c31 00200000 00400040 f4d19971
      80000004 c0000004 80080009 c00fc180 82000000 80020024 c647c607 f5856055 0cb6f2fe 5ae7c8b1
      1746c6c2 8bb3a87b cba7ab8f 378144ad 80040006 00010000 80030006 80c10000 000c0006 00050000
      020001a4 50ef27a1 00200000 00400040 9caa049a 80000004 c0000004 80080009 c00fc180 82000000
      80020024 9537fe1e 87e628cb 8483c9f1 1270df4c e2e26ff6 22086e97 1d7092bc c16e608a 80040006
      00010000 80030006 80c10000 5cc1a13f f3fd6be7 57f45764 e768ed80 f35ead0b
      """;
  private static final String DATA =
      """
      c44c1389 50ef27a1 7a136b75 00030015 f4d19971 00030000 00000033 41e7bd8e 5f000000
      """;
  private static final String SACK =
      """
      1389c44c 433c9c31 ad5df1ed 03000010 f4d19971 001ffefb 00000000
      """;
  private static final String SACK_AND_DATA =
      """
      1389c44c 433c9c31 d2e46d67 03000010 f4d19972 00200000 00000000 00030015 9caa049b 00030001
      00000034 41fe6c97 0a000000
      """;

  private static final int CLIENT_PORT = 50_252;
  private static final int SERVER_PORT = 5001;
  private static final int CLIENT_TAG = 0x433c9c31;
  private static final int SERVER_TAG = 0x50ef27a1;
  private static final int CLIENT_TSN = (int) 4_107_377_009L;
  private static final int SERVER_TSN = (int) 2_628_387_994L;
  private static final int WINDOW = 2_097_152;

  /** The other extensions are AUTH and ASCONF. */
  private static final int FEATURES = Init.FORWARD_TSN | Init.RE_CONFIG | Init.USRSCTP;

  @ParameterizedTest
  @ValueSource(strings = {INIT, INIT_ACK, DATA, SACK, SACK_AND_DATA})
  void theChecksumHoldsAndTheChunksFillThePacket(String hex) {
    assertThat(new Checksum().isValid(packet(hex))).isTrue();
    Tlv chunk = firstChunk(hex);
    int size = Header.SIZE;
    do {
      size += Tlv.padded(chunk.length());
    } while (chunk.next());
    assertThat(size).isEqualTo(packet(hex).limit());
  }

  @Test
  void init() {
    assertThat(header(INIT)).containsExactly(CLIENT_PORT, SERVER_PORT, 0, ChunkType.INIT);
    InitParser parsed = new InitParser(firstChunk(INIT));
    assertThat(parsed.error()).isNull();
    assertThat(parsed.init()).isEqualTo(new Init(CLIENT_TAG, WINDOW, 64, 64, CLIENT_TSN, FEATURES));
    assertThat(parsed.unrecognizedBy(parsed.init()))
        .as("ECN and AUTH ask to be skipped in silence")
        .isEmpty();
  }

  @Test
  void initAck() {
    assertThat(header(INIT_ACK))
        .containsExactly(SERVER_PORT, CLIENT_PORT, CLIENT_TAG, ChunkType.INIT_ACK);
    InitParser parsed = new InitParser(firstChunk(INIT_ACK));
    assertThat(parsed.error()).isNull();
    assertThat(parsed.init()).isEqualTo(new Init(SERVER_TAG, WINDOW, 64, 64, SERVER_TSN, FEATURES));
    assertThat(parsed.cookie())
        .hasSize(324)
        .startsWith("KAME-BSD".getBytes(StandardCharsets.US_ASCII));
  }

  @Test
  void dataIsReadAndWrittenAgainByteForByte() {
    DataChunk data = new DataChunk();
    data.read(firstChunk(DATA), false);
    byte[] payload = new byte[data.length];
    data.copyPayload(0, payload, 0, payload.length);
    assertThat(List.of(data.flags, data.tsn, data.stream, data.sequence, data.ppid))
        .containsExactly(DataChunk.BEGIN | DataChunk.END, CLIENT_TSN, 3, 0, 51);
    assertThat(payload).asHexString().isEqualTo("41E7BD8E5F");

    ByteBuffer written =
        write(
            CLIENT_PORT,
            SERVER_PORT,
            SERVER_TAG,
            out -> {
              data.writeHeader(out, false);
              out.putPayload(Message.wrap(payload), 0, payload.length);
            });
    assertThat(written).isEqualTo(packet(DATA));
  }

  @Test
  void sackIsReadAndWrittenAgainByteForByte() {
    Tlv sack = firstChunk(SACK);
    assertThat(Sack.isWellFormed(sack)).isTrue();
    assertThat(Sack.cumulativeTsn(sack)).isEqualTo(CLIENT_TSN);
    assertThat(Sack.window(sack)).isEqualTo(2_096_891);
    assertThat(List.of(Sack.gapCount(sack), Sack.duplicateCount(sack))).containsOnly(0);

    assertThat(
            write(
                SERVER_PORT,
                CLIENT_PORT,
                CLIENT_TAG,
                out -> Sack.writeHeader(out, CLIENT_TSN, 2_096_891, 0, 0)))
        .isEqualTo(packet(SACK));
  }

  @Test
  void dataFollowsASackInOnePacket() {
    Tlv chunk = firstChunk(SACK_AND_DATA);
    assertThat(Sack.cumulativeTsn(chunk)).isEqualTo(CLIENT_TSN + 1);
    assertThat(chunk.next()).isTrue();
    DataChunk data = new DataChunk();
    data.read(chunk, false);
    assertThat(List.of(data.tsn, data.stream, data.sequence, data.ppid, data.length))
        .containsExactly(SERVER_TSN + 1, 3, 1, 52, 5);
  }

  private static ByteBuffer packet(String hex) {
    return ByteBuffer.wrap(HexFormat.of().parseHex(hex.replaceAll("\\s", "")));
  }

  private static List<Integer> header(String hex) {
    ByteBuffer packet = packet(hex);
    return List.of(
        Header.sourcePort(packet),
        Header.destinationPort(packet),
        Header.tag(packet),
        Header.firstChunkType(packet));
  }

  private static Tlv firstChunk(String hex) {
    Tlv chunk = new Tlv().chunksOf(packet(hex));
    assertThat(chunk.next()).isTrue();
    return chunk;
  }

  private static ByteBuffer write(int from, int to, int tag, Consumer<PacketWriter> chunks) {
    ByteBuffer packet = ByteBuffer.allocate(100);
    PacketWriter out = new PacketWriter();
    out.begin(packet, packet.capacity());
    chunks.accept(out);
    int length = out.finish(from, to, tag);
    new Checksum().seal(packet, length);
    return packet.limit(length);
  }
}

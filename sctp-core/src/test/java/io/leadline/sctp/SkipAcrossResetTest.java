package io.leadline.sctp;

import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.FORWARD_TSN;
import static io.leadline.sctp.internal.packet.ChunkType.I_DATA;
import static io.leadline.sctp.internal.packet.ChunkType.I_FORWARD_TSN;
import static io.leadline.sctp.internal.packet.ChunkType.RE_CONFIG;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Forger;
import io.leadline.sctp.sim.Simulation;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A FORWARD TSN meets a reset of stream 0. The number that it lists may be from before the reset or
 * after it, and delivery must go on either way. A message's PPID is its TSN, counted from 0.
 */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class SkipAcrossResetTest {
  private final Simulation sim = new Simulation(3);
  private final boolean interleaved;
  private Forger peer;

  SkipAcrossResetTest(boolean interleaved) {
    this.interleaved = interleaved;
  }

  @BeforeEach
  void connect() {
    peer = new Forger(sim.options(o -> o.interleaving(interleaved)));
  }

  @Test
  void aSkipInTheNewNumberingReleasesWhatTheResetHeldBack() {
    peer.send(message(0, 0), reset(1, 0), message(3, 1));
    peer.send(skip(2, 0));
    peer.send(message(4, 2));

    assertThat(sim.server.resets).containsExactly(List.of(0));
    assertDelivered(0, 3, 4);
  }

  @Test
  void aSkipInTheNewNumberingCountsForMessagesThatComeLater() {
    peer.send(message(0, 0), reset(1, 0));
    peer.send(skip(3, 1));
    peer.send(message(5, 3));
    peer.send(message(4, 2));
    assertDelivered(0, 4, 5);
  }

  @Test
  void aSkipInTheOldNumberingTakesNothingFromTheNew() {
    peer.send(reset(0, 0));
    peer.send(skip(1, 0));
    peer.send(message(3, 1));
    peer.send(message(2, 0));
    assertDelivered(2, 3);
  }

  @Test
  void aSkipThatIsRepeatedAfterTheResetTakesNothingEither() {
    peer.send(message(0, 0), message(1, 1), reset(2, 0));
    peer.send(skip(2, 2));
    peer.send(message(4, 0));
    peer.send(skip(3, 2));
    peer.send(message(5, 1));
    assertDelivered(0, 1, 4, 5);
  }

  @Test
  void aResetOfAllStreamsCoversOneOfWhichNothingHadArrived() {
    peer.send(reset(0));
    peer.send(skip(1, 0));
    peer.send(message(2, 0));
    assertDelivered(2);
  }

  @Test
  void laterSkipsTakeEffectAtOnce() {
    peer.send(message(0, 0), reset(0, 0), message(1, 0), message(4, 2));
    peer.send(skip(2, 1));
    assertDelivered(0, 1, 4);
  }

  @Test
  void aSkipInTheNewNumberingDropsAMessageWhoseEndHadArrived() {
    peer.send(message(0, 0), reset(0, 0), chunk(2, 0, DataChunk.END), message(3, 1));
    peer.send(skip(1, 0));
    assertDelivered(0, 3);
  }

  private void assertDelivered(Integer... tsns) {
    assertThat(sim.server.received).extracting(Message::ppid).containsExactly(tsns);
  }

  private byte[] message(int tsn, int sequence) {
    return chunk(tsn, sequence, DataChunk.BEGIN | DataChunk.END);
  }

  private byte[] chunk(int tsn, int sequence, int flags) {
    byte[] header =
        interleaved
            ? Tlv.ints(peer.tsn + tsn, 0, sequence, tsn)
            : Tlv.ints(peer.tsn + tsn, sequence, tsn);
    return Tlv.chunk(interleaved ? I_DATA : DATA, flags, header, new byte[4]);
  }

  private byte[] skip(int tsn, int sequence) {
    return interleaved
        ? Tlv.chunk(I_FORWARD_TSN, 0, Tlv.ints(peer.tsn + tsn, 0, sequence))
        : Tlv.chunk(FORWARD_TSN, 0, Tlv.ints(peer.tsn + tsn, sequence));
  }

  /** An Outgoing SSN Reset Request, for stream 0 or with no stream listed for all. */
  private byte[] reset(int lastTsn, int... streams) {
    byte[] fixed = Tlv.ints(peer.tsn, peer.targetTsn - 1, peer.tsn + lastTsn);
    return Tlv.chunk(RE_CONFIG, 0, Tlv.encode(13, fixed, new byte[2 * streams.length]));
  }
}

package io.leadline.fuzz;

import io.leadline.sctp.internal.packet.Checksum;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.sim.Forger;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * SCTP packets, with a good tag and checksum, into an association in any state or into a listener.
 * The first three bytes set the {@link Scene}, and the rest are steps.
 */
public final class SctpFuzzer {
  private static final int MAX_STEPS = 64;

  private SctpFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    play(data);
  }

  static Scene play(byte[] data) {
    Input in = new Input(data);
    Scene scene = new Scene(in);
    ChunkForge forge = new ChunkForge(in, scene);
    for (int step = 0; step < MAX_STEPS && in.hasMore(); step++) {
      int kind = in.u8();
      int path = kind >> 7;
      switch (kind & 3) {
        case 0, 1 -> scene.target.receive(forged(scene, forge, kind), path, 0);
        case 2 -> scene.target.receive(sealed(in.damage(scene.fromPeer.recent(in.u8()))), path, 0);
        default -> scene.act(in);
      }
    }
    scene.finish();
    return scene;
  }

  private static byte[] forged(Scene scene, ChunkForge forge, int kind) {
    byte[][] chunks = new byte[1 + (kind >> 2 & 3)][];
    Arrays.setAll(chunks, unused -> forge.next());
    int first = chunks[0].length == 0 ? ChunkType.DATA : chunks[0][0];
    int tag = scene.fromTarget.tag;
    if ((kind & 0x70) == 0x70) {
      tag = scene.fromPeer.tag;
    } else if (first == ChunkType.INIT) {
      tag = 0;
    } else if (first != ChunkType.COOKIE_ECHO && scene.target.connection != null) {
      tag = scene.target.connection.localTag();
    }
    return Forger.toClient(tag, chunks);
  }

  private static byte[] sealed(byte[] packet) {
    if (packet.length >= Header.SIZE) {
      new Checksum().seal(ByteBuffer.wrap(packet), packet.length);
    }
    return packet;
  }
}

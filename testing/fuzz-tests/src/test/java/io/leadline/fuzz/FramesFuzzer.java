package io.leadline.fuzz;

import io.leadline.webrtc.internal.ice.Frames;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * ICE and TURN over TCP. The first bytes give the form, the size of the reads, and the longest
 * frame.
 */
public final class FramesFuzzer {
  private FramesFuzzer() {}

  public static void fuzzerTestOneInput(byte[] data) {
    frames(data);
  }

  /** How many frames it holds, or -1 if one is too long. */
  static int frames(byte[] data) {
    Input in = new Input(data);
    Frames.Form form = Frames.Form.values()[in.below(2)];
    int step = 1 + in.u8();
    int limit = 4 * in.u8();
    byte[] stream = in.rest();
    List<ByteBuffer> whole = split(form, stream, stream.length, limit);
    Require.that(
        Objects.equals(whole, split(form, stream, step, limit)),
        "the size of the reads makes no difference");
    return whole == null ? -1 : whole.size();
  }

  private static List<ByteBuffer> split(Frames.Form form, byte[] stream, int step, int limit) {
    Frames frames = new Frames(form);
    List<ByteBuffer> found = new ArrayList<>();
    ByteBuffer buffer = ByteBuffer.allocate(4 + limit + step);
    for (int at = 0; at < stream.length; at += step) {
      frames.resume(buffer).put(stream, at, Math.min(step, stream.length - at));
      boolean fits =
          frames.split(
              buffer,
              limit,
              frame -> {
                Require.that(
                    frame.hasRemaining() && frame.remaining() <= limit,
                    "a frame is within its limit");
                return found.add(ByteBuffer.allocate(frame.remaining()).put(frame).flip());
              });
      if (!fits) {
        return null;
      }
    }
    return found;
  }
}

package io.leadline.sctp.internal.host;

import io.leadline.sctp.internal.util.Time;

/**
 * A protocol of this library that runs on an association, in its turns and on its thread. It is the
 * association's listener too.
 */
public interface UpperLayer {
  UpperLayer NONE = new UpperLayer() {};

  /** Runs at the {@link #deadline}, after the association's callbacks and the posted calls. */
  default void advance(long now) {}

  /** A turn has sent what it could. */
  default void afterTurn() {}

  default long deadline() {
    return Time.NEVER;
  }

  /** About the bytes that it holds, which count against the host's limit. */
  default long memory() {
    return 0;
  }
}

package io.leadline.webrtc.internal.peer;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Snap;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.util.Base64;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Both sides' values of {@code a=sctp-init} (SNAP, draft-hancke-tsvwg-snap). They are empty if the
 * association begins with a handshake.
 */
record SctpInits(String local, String remote) {
  static final SctpInits NONE = new SctpInits("", "");

  /** In Base64. A longer value is ignored; Chromium's has 40 characters. */
  private static final int MAX_LENGTH = 1024;

  static String newLocal(SctpOptions options, RandomGenerator random) {
    return Base64.getEncoder().encodeToString(Snap.newInit(options, random));
  }

  /**
   * A value of the peer's that is no INIT is ignored, as the draft says. So is this side's own,
   * which an answerer that copies unknown attributes would return.
   */
  static SctpInits agree(String local, RemoteDescription description) {
    String remote = valueIn(description);
    if (remote.length() > MAX_LENGTH || remote.equals(local)) {
      return NONE;
    }
    try {
      return Snap.isUsable(decode(remote)) ? new SctpInits(local, remote) : NONE;
    } catch (IllegalArgumentException notBase64) {
      return NONE;
    }
  }

  /** Whether a later description asks for a new association. */
  boolean isChangedBy(RemoteDescription later) {
    String value = valueIn(later);
    return !remote.isEmpty() && !value.isEmpty() && !value.equals(remote);
  }

  /** Both INIT chunks, or null if the peer gave none. */
  @Nullable Snap snap() {
    return remote.isEmpty() ? null : new Snap(decode(local), decode(remote));
  }

  private static String valueIn(RemoteDescription description) {
    List<String> values = description.attributes().apply("sctp-init");
    return values.isEmpty() ? "" : values.get(0);
  }

  private static byte[] decode(String value) {
    return Base64.getDecoder().decode(value);
  }
}

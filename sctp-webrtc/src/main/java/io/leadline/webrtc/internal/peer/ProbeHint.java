package io.leadline.webrtc.internal.peer;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.ProbeForm;
import io.leadline.webrtc.WebRtcOptions;
import java.util.regex.Pattern;

/**
 * What an offer tells about probing that the peer's INIT does not. werift's INIT is just like
 * aiortc's, which would hold it to aiortc's 1460 bytes, though it takes any size.
 */
final class ProbeHint {
  /** aiortc and pion put the time where this has a 0, and the other stacks differ more. */
  private static final Pattern WERIFT_ORIGIN =
      Pattern.compile("^o=- \\d{8} 0 IN IP4 0\\.0\\.0\\.0 *$", Pattern.MULTILINE);

  private ProbeHint() {}

  static WebRtcOptions apply(WebRtcOptions options, String offer) {
    boolean werift = offer.contains("a=extmap-allow-mixed") && WERIFT_ORIGIN.matcher(offer).find();
    if (!werift || options.sctp().probeForm() != ProbeForm.AUTO) {
      return options;
    }
    SctpOptions sctp = options.sctp().toBuilder().probeForm(ProbeForm.PADDED_HEARTBEAT).build();
    return options.toBuilder().sctp(sctp).build();
  }
}

package io.leadline.sctp.internal.path;

import io.leadline.sctp.SctpOptions.ProbeForm;
import io.leadline.sctp.internal.packet.Init;

/**
 * How to probe a peer without harming it. Some WebRTC stacks crash on a PAD chunk, and others die
 * of a long HEARTBEAT or a large packet, so over DTLS the peer's INIT decides.
 *
 * @param padChunk whether to pad with a PAD chunk, rather than inside the HEARTBEAT
 * @param maxPacket the largest SCTP packet that the peer is known to survive; 0 for no probes
 */
public record ProbePolicy(boolean padChunk, int maxPacket) {
  private static final int MAX_DATAGRAM = 65_504;
  private static final int MAX_DTLS_RECORD = 16_384;

  /** Chromium: it takes PAD, and closes the connection on a larger packet. */
  private static final int CHROMIUM_WINDOW = 5 << 20;

  private static final int CHROMIUM_MAX_PACKET = 2048;
  private static final int CHROMIUM_MAX_HEARTBEAT = 1188;

  /** pion, aiortc and werift: only aiortc takes PAD, and it stalls on a larger packet. */
  private static final int PLAIN_STACK_WINDOW = 1 << 20;

  private static final int AIORTC_MAX_PACKET = 1460;

  public static ProbePolicy choose(ProbeForm form, boolean dtls, Init peer) {
    if (!dtls) {
      return new ProbePolicy(form != ProbeForm.PADDED_HEARTBEAT, MAX_DATAGRAM);
    }
    if (form == ProbeForm.AUTO) {
      return recognize(peer);
    }
    // Whoever chose the form knows the peer better than its INIT tells, unless that is Chromium's.
    boolean padChunk = form == ProbeForm.PAD_CHUNK;
    if (peer.window() == CHROMIUM_WINDOW) {
      return new ProbePolicy(padChunk, padChunk ? CHROMIUM_MAX_PACKET : CHROMIUM_MAX_HEARTBEAT);
    }
    return new ProbePolicy(padChunk, MAX_DTLS_RECORD);
  }

  private static ProbePolicy recognize(Init peer) {
    if (peer.window() == CHROMIUM_WINDOW) {
      return new ProbePolicy(true, CHROMIUM_MAX_PACKET);
    } else if (peer.has(~(Init.FORWARD_TSN | Init.RE_CONFIG))) {
      // usrsctp in its forms, and this stack: full ones, which skip a chunk as its type says.
      return new ProbePolicy(true, MAX_DTLS_RECORD);
    } else if (peer.window() == PLAIN_STACK_WINDOW && peer.inboundStreams() == 65_535) {
      return new ProbePolicy(false, AIORTC_MAX_PACKET);
    }
    return new ProbePolicy(true, 0); // Either form might be fatal, so stay at the base size.
  }
}

package io.leadline.webrtc.internal.channel;

import io.leadline.dtls.DtlsRole;
import io.leadline.webrtc.ChannelOptions;

/**
 * What was settled for a session before it began.
 *
 * @param receiveLimit the largest message to take
 * @param sendLimit the largest message that the peer takes
 */
public record SessionParameters(DtlsRole role, int receiveLimit, int sendLimit, int maxChannels) {
  /** The largest DATA_CHANNEL_OPEN, which must be taken whatever the limit on messages. */
  public static final int LARGEST_OPEN = Dcep.OPEN_HEADER + 2 * ChannelOptions.MAX_NAME_SIZE;
}

package io.leadline.netty.channel;

import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;

/**
 * A {@link WebRtcServer} for a {@code ServerBootstrap}: all sessions share the UDP port that it
 * binds. Each data channel becomes a child, a {@link WebRtcDataChannel}.
 *
 * <pre>{@code
 * WebRtcServerChannel server =
 *     (WebRtcServerChannel) bootstrap.channel(WebRtcServerChannel.class).bind(5000).sync().channel();
 * String answer = server.answer(offer).answer();
 * }</pre>
 */
public final class WebRtcServerChannel extends WebRtcEndpointChannel {
  /** Creates a channel that is not bound. */
  public WebRtcServerChannel() {}

  @Override
  WebRtcEndpoint open(WebRtcOptions chosen) throws IOException {
    return WebRtcServer.open(chosen);
  }
}

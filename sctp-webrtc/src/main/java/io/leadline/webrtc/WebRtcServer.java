package io.leadline.webrtc;

import io.leadline.webrtc.internal.server.Server;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;

/**
 * Answers WebRTC offers, and serves all their sessions on one UDP port with ICE-lite. Any thread
 * may call any method. Carrying the offer and the answer, over HTTP for instance, is the caller's
 * part.
 *
 * <pre>{@code
 * WebRtcServer server = WebRtcServer.open(WebRtcOptions.defaults());
 * String answer = server.answer(offer, (channel, message) -> channel.send(message)).answer();
 * }</pre>
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface WebRtcServer extends AutoCloseable {
  /**
   * Binds the port.
   *
   * @throws java.net.BindException if the port is in use, or the address is not this machine's
   */
  static WebRtcServer open(WebRtcOptions options) throws IOException {
    return Server.open(options);
  }

  /**
   * Creates a session for an offer, without blocking. The peer has {@link
   * WebRtcOptions#connectTimeout} to connect.
   *
   * @throws SdpException if the offer is broken, or has no data channel section
   * @throws IllegalStateException if the server has closed, or is at {@link
   *     WebRtcOptions#maxSessions}
   */
  WebRtcSession answer(String offer, DataChannelListener listener) throws SdpException;

  /** A snapshot of the sessions that have not closed, oldest first. */
  List<WebRtcSession> sessions();

  /** The bound address and UDP port. */
  InetSocketAddress localAddress();

  WebRtcStats stats();

  /**
   * Aborts every session and frees the port. Outside a callback it waits for the sessions' last
   * events. To lose nothing, close the sessions first.
   */
  @Override
  void close();
}

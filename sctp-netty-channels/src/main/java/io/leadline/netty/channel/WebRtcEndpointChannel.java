package io.leadline.netty.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.udp.internal.jdk.Backlog;
import io.leadline.udp.internal.jdk.Linger;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.AlreadyBoundException;
import java.nio.channels.NotYetBoundException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A {@link WebRtcEndpoint} for a {@code ServerBootstrap}, as a client or a peer behind a NAT needs
 * it. Each data channel of its sessions becomes a child, a {@link WebRtcDataChannel}, whichever
 * side has opened it. Carrying the offer and the answer is the program's part.
 *
 * <pre>{@code
 * WebRtcEndpointChannel client =
 *     (WebRtcEndpointChannel) bootstrap.channel(WebRtcEndpointChannel.class).bind(0).sync().channel();
 * WebRtcSession session = client.offer();
 * session.openChannel("chat");
 * session.acceptAnswer(post(session.gathered().join()));
 * }</pre>
 *
 * <p>Closing it closes the sessions, which get five seconds to deliver what was written.
 */
@SuppressWarnings("exports") // WebRTC is optional, so the program requires it itself.
public sealed class WebRtcEndpointChannel extends ParentChannel permits WebRtcServerChannel {
  /**
   * The endpoint's settings, to be set before binding. The address and the port that the channel
   * binds replace theirs, unless they are the wildcard or 0.
   */
  public static final ChannelOption<WebRtcOptions> OPTIONS =
      ChannelOption.valueOf(WebRtcEndpointChannel.class, "OPTIONS");

  private static final Duration CLOSE_TIME = Duration.ofSeconds(5);

  private final ChannelConfig config = new EndpointConfig();
  private volatile WebRtcOptions options = WebRtcOptions.defaults();
  private volatile @Nullable WebRtcEndpoint endpoint;
  private volatile @Nullable InetSocketAddress local;

  /** Creates a channel that is not bound. */
  public WebRtcEndpointChannel() {}

  /** See {@link WebRtcEndpoint#offer(DataChannelListener)}. Any thread may call it. */
  public final WebRtcSession offer() {
    return offer(List.of());
  }

  /** The same, with SDP attributes of the application's own. */
  public final WebRtcSession offer(List<String> attributes) {
    return endpoint().offer(attributes, new Events());
  }

  /** See {@link WebRtcEndpoint#answer(String, DataChannelListener)}. Any thread may call it. */
  public final WebRtcSession answer(String offer) throws SdpException {
    return answer(offer, List.of());
  }

  /** See {@link WebRtcEndpoint#answer(String, List, DataChannelListener)}. */
  public final WebRtcSession answer(String offer, List<String> attributes) throws SdpException {
    return endpoint().answer(offer, attributes, new Events());
  }

  /**
   * The endpoint below, for its sessions and statistics.
   *
   * @throws NotYetBoundException before the channel is bound
   */
  public final WebRtcEndpoint endpoint() {
    WebRtcEndpoint bound = endpoint;
    if (bound == null) {
      throw new NotYetBoundException();
    }
    return bound;
  }

  @Override
  public final ChannelConfig config() {
    return config;
  }

  @Override
  public final boolean isActive() {
    return isOpen() && endpoint != null;
  }

  WebRtcEndpoint open(WebRtcOptions chosen) throws IOException {
    return WebRtcEndpoint.open(chosen);
  }

  /** So the close completes when the port is free. */
  @Override
  final @Nullable CompletableFuture<?> closeFirst() {
    WebRtcEndpoint bound = endpoint;
    if (bound == null) {
      return null;
    }
    CompletableFuture<Void> ended = bound.shutdown(CLOSE_TIME);
    Linger.until(ended);
    return ended;
  }

  @Override
  protected final @Nullable SocketAddress localAddress0() {
    return endpoint instanceof WebRtcServer server ? server.localAddress() : local;
  }

  @Override
  protected final void doBind(SocketAddress address) throws IOException {
    if (endpoint != null) {
      throw new AlreadyBoundException();
    }
    InetSocketAddress wanted = resolved(address);
    WebRtcOptions.Builder chosen = options.toBuilder();
    if (!wanted.getAddress().isAnyLocalAddress()) {
      chosen.bindAddress(wanted.getAddress());
    }
    if (wanted.getPort() != 0) {
      chosen.udpPort(wanted.getPort());
    }
    endpoint = open(chosen.build());
    local = wanted;
  }

  @Override
  final Object unwrap(Channel child) {
    ((WebRtcDataChannel) child).setWaiting(false);
    return child;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // A shutdown cannot fail.
  final void closeTransport() {
    closeFirst();
  }

  private final class EndpointConfig extends Config {
    EndpointConfig() {
      super(WebRtcEndpointChannel.this);
    }

    @Override
    public Map<ChannelOption<?>, Object> getOptions() {
      return getOptions(super.getOptions(), OPTIONS);
    }

    @Override
    @SuppressWarnings("unchecked") // The option has that type.
    public <T> @Nullable T getOption(ChannelOption<T> option) {
      return option.equals(OPTIONS) ? (T) options : super.getOption(option);
    }

    @Override
    public <T> boolean setOption(ChannelOption<T> option, T value) {
      validate(option, value);
      if (!option.equals(OPTIONS)) {
        return super.setOption(option, value);
      } else if (endpoint == null) {
        options = (WebRtcOptions) value;
      }
      return endpoint == null;
    }
  }

  /** Takes the events of one session, on its loop. */
  private final class Events implements DataChannelListener {
    private final Map<DataChannel, WebRtcDataChannel> children = new HashMap<>(2);

    /** Those that the session's end has closed. */
    private final List<WebRtcDataChannel> last = new ArrayList<>(0);

    /** SCTP can pause only a whole session, so its channels count together. */
    private @Nullable Backlog backlog;

    @Override
    public void onOpen(DataChannelSession session) {
      backlog =
          new Backlog(
              Integer.MAX_VALUE,
              1,
              session::countMemory,
              session::pauseReceiving,
              session::resumeReceiving);
    }

    @Override
    public void onChannelOpen(DataChannel channel) {
      WebRtcDataChannel child =
          new WebRtcDataChannel(WebRtcEndpointChannel.this, channel, requireNonNull(backlog));
      children.put(channel, child);
      offer(child);
    }

    @Override
    public void onMessage(DataChannel channel, ChannelMessage message) {
      requireNonNull(children.get(channel)).receive(kept(message));
    }

    @Override
    public void onBufferedAmountLow(DataChannel channel) {
      WebRtcDataChannel child = children.get(channel);
      if (child != null) {
        child.onRoom();
      }
    }

    @Override
    public void onUndelivered(DataChannel channel, ChannelMessage message) {
      WebRtcDataChannel child = children.get(channel);
      if (child != null) {
        child.onUndelivered(kept(message));
      }
    }

    @Override
    public void onChannelClose(DataChannel channel) {
      WebRtcDataChannel child = children.remove(channel);
      if (child != null) {
        child.setWaiting(true);
        if (channel.session().isOpen()) {
          child.end(false, () -> {});
        } else {
          last.add(child);
        }
      }
    }

    @Override
    public void onClose(DataChannelSession session, CloseReason reason) {
      boolean evicted = reason.kind() == CloseReason.Kind.LIMIT_EXCEEDED;
      for (WebRtcDataChannel child : last) {
        Runnable report = () -> child.pipeline().fireExceptionCaught(new SctpException(reason));
        child.end(evicted, evicted ? report : () -> {});
      }
      last.clear();
    }

    /** A copy, if the message is only lent. */
    private static ChannelMessage kept(ChannelMessage message) {
      if (message.byteBuf() == null) {
        return message;
      }
      ChannelMessage copy = ChannelMessage.wrap(message.bytes());
      return message.isText() ? copy.asText() : copy;
    }
  }
}

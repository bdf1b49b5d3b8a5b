package io.leadline.benchmark.ends;

import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.net.InetAddress;

/**
 * A WebRTC server with default settings, which floods a browser's channel named {@code download}
 * and chats on one of its own. Arguments: {@code ADDRESS SIZE}. The first line of input is the
 * offer.
 */
public final class DownloadEnd implements DataChannelListener {
  public static final String DOWNLOAD = "download";

  private final ChannelMessage message;
  private final Chat chat;
  private boolean answered;

  private DownloadEnd(int size, Chat chat) {
    this.message = ChannelMessage.wrap(new byte[size]);
    this.chat = chat;
  }

  public static void main(String[] args) throws IOException, SdpException {
    Sampler sampler = new Sampler();
    DownloadEnd end = new DownloadEnd(Integer.parseInt(args[1]), new Chat(sampler));
    InetAddress address = InetAddress.getByName(args[0]);
    try (WebRtcServer server =
        WebRtcServer.open(WebRtcOptions.builder().bindAddress(address).build())) {
      Sampler.printSdp(server.answer(sampler.readSdp(), end).answer());
      sampler.serve();
    }
  }

  @Override
  public void onOpen(DataChannelSession session) {
    DataChannel channel = session.openChannel("chat");
    chat.start(20, bytes -> channel.send(ChannelMessage.wrap(bytes)));
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    onBufferedAmountLow(channel);
  }

  @Override
  public void onBufferedAmountLow(DataChannel channel) {
    boolean room = channel.label().equals(DOWNLOAD);
    while (room && channel.isOpen()) {
      room = channel.send(message);
    }
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage echo) {
    chat.onEcho(echo.bytes());
    if (!answered) {
      answered = true;
      System.out.println("connected");
    }
  }
}

package io.leadline.examples;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.leadline.sctp.CloseReason;
import io.leadline.webrtc.ChannelGroup;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;

/**
 * A chat room. A member posts its offer to {@code /join/NAME} and opens one channel. A name typed
 * on the console is kicked, and Ctrl-C shuts the room down. Argument: the HTTP port.
 */
@SuppressWarnings("FutureReturnValueIgnored") // onClose reports how a kick ended.
public final class ChatRoom implements DataChannelListener {
  private final ChannelGroup room = ChannelGroup.create(ChannelGroup.SlowMember.DISCONNECT);
  private final WebRtcServer server;

  private ChatRoom(WebRtcServer server) {
    this.server = server;
  }

  public static void main(String[] args) throws IOException {
    InetAddress address = InetAddress.getLoopbackAddress();
    WebRtcOptions options =
        WebRtcOptions.builder().bindAddress(address).maxChannels(1).maxMessageSize(4096).build();
    ChatRoom chat = new ChatRoom(WebRtcServer.open(options));
    HttpServer http =
        HttpServer.create(new InetSocketAddress(address, Integer.parseInt(args[0])), 0);
    http.createContext("/join/", chat::join);
    http.start();
    Runtime.getRuntime().addShutdownHook(new Thread(chat::shutDown));
    System.out.println("listening on port " + http.getAddress().getPort());

    new BufferedReader(new InputStreamReader(System.in, UTF_8)).lines().forEach(chat::kick);
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    room.add(channel);
    room.broadcast(channel.session().attachment() + " joined");
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    room.broadcast(
        ChannelMessage.of(channel.session().attachment() + ": " + message.text()), channel);
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    room.broadcast(channel.session().attachment() + " left");
  }

  @Override
  public void onClose(DataChannelSession session, CloseReason reason) {
    if (!reason.isOrdinary()) {
      System.err.println("session " + session.id() + " failed: " + reason.message());
    }
  }

  private void kick(String name) {
    for (DataChannel member : room.members()) {
      if (name.equals(member.session().attachment())) {
        member.kick("you were kicked");
      }
    }
  }

  private void shutDown() {
    room.broadcast("the room is closing");
    server.shutdown(Duration.ofSeconds(10)).join();
  }

  private void join(HttpExchange exchange) throws IOException {
    String name = exchange.getRequestURI().getPath().substring("/join/".length());
    String offer = new String(exchange.getRequestBody().readNBytes(65_536), UTF_8);
    if (!name.matches("\\w{1,20}")) {
      reply(exchange, 400, "A name has 1 to 20 letters or digits");
      return;
    }
    try {
      WebRtcSession session = server.answer(offer, this);
      session.setAttachment(name); // The peer cannot connect before it has the answer.
      reply(exchange, 200, session.answer());
    } catch (SdpException e) {
      reply(exchange, 400, e.getMessage());
    } catch (IllegalStateException fullOrClosing) {
      reply(exchange, 503, "The room is full, or is closing");
    }
  }

  private static void reply(HttpExchange exchange, int status, String text) throws IOException {
    try (exchange) {
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(text.getBytes(UTF_8));
    }
  }
}

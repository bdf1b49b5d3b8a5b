package io.leadline.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;

/** Serves an example's page, and answers the offers that it posts. */
final class PageServer {
  private PageServer() {}

  static void start(String host, String port, String page, DataChannelListener listener)
      throws IOException {
    InetAddress address = InetAddress.getByName(host);
    WebRtcServer server =
        WebRtcServer.open(WebRtcOptions.builder().bindAddress(address).maxChannels(16).build());
    String html;
    try (InputStream in = requireNonNull(PageServer.class.getResourceAsStream("/" + page))) {
      html = new String(in.readAllBytes(), UTF_8);
    }
    HttpServer http = HttpServer.create(new InetSocketAddress(address, Integer.parseInt(port)), 0);
    http.createContext("/", exchange -> reply(exchange, 200, "text/html", html));
    http.createContext(
        "/offer",
        exchange -> {
          String offer = new String(exchange.getRequestBody().readNBytes(65_536), UTF_8);
          try {
            reply(exchange, 200, "application/sdp", server.answer(offer, listener).answer());
          } catch (SdpException | IllegalStateException e) {
            int status = e instanceof SdpException ? 400 : 503;
            reply(exchange, status, "text/plain", String.valueOf(e.getMessage()));
          }
        });
    http.start();
    System.out.println("listening on port " + http.getAddress().getPort());
  }

  private static void reply(HttpExchange exchange, int status, String type, String text)
      throws IOException {
    try (exchange) {
      exchange.getResponseHeaders().set("Content-Type", type + "; charset=utf-8");
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(text.getBytes(UTF_8));
    }
  }
}

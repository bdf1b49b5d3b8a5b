package io.leadline.cli;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.leadline.webrtc.SdpException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The HTTP side of {@code leadline webrtc}: the page, offers and statistics. */
final class Signaling implements AutoCloseable {
  /** A browser's offer with audio and video is about 10 kB. */
  static final int MAX_OFFER_BYTES = 64 * 1024;

  private static final int THREADS = 16;
  private static final int MAX_CONNECTIONS = 256;
  private static final int TIMEOUT_SECONDS = 10;

  private final HttpServer http;
  private final EchoService service;
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          0,
          TimeUnit.SECONDS,
          new ArrayBlockingQueue<>(MAX_CONNECTIONS),
          task -> Futures.daemon("http", task));

  private Signaling(HttpServer http, EchoService service) {
    this.http = http;
    this.service = service;
  }

  static Signaling open(InetSocketAddress address, EchoService service) {
    // The JDK's server takes its limits only this way, and by default has none.
    setDefault("jdk.httpserver.maxConnections", MAX_CONNECTIONS);
    setDefault("sun.net.httpserver.maxReqTime", TIMEOUT_SECONDS);
    setDefault("sun.net.httpserver.maxRspTime", TIMEOUT_SECONDS);
    setDefault("sun.net.httpserver.nodelay", true);
    try {
      Signaling signaling = new Signaling(HttpServer.create(address, MAX_CONNECTIONS), service);
      signaling.http.createContext("/", signaling::handle);
      signaling.http.setExecutor(signaling.workers);
      signaling.http.start();
      return signaling;
    } catch (IOException e) {
      throw Failure.ofBind("TCP", address.getAddress(), address.getPort(), e);
    }
  }

  String url() {
    InetSocketAddress bound = http.getAddress();
    boolean any = bound.getAddress().isAnyLocalAddress();
    return "http://" + (any ? "localhost:" + bound.getPort() : Text.address(bound)) + "/";
  }

  @Override
  public void close() {
    http.stop(0);
    workers.shutdownNow();
  }

  private void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      String path = String.valueOf(exchange.getRequestURI().getPath());
      Page.File file = Page.file(path);
      List<String> methods = path.equals("/offer") ? List.of("POST") : List.of("GET", "HEAD");
      if (file == null && !path.equals("/offer") && !path.equals("/stats")) {
        refuse(exchange, 404, "not found");
      } else if (!methods.contains(exchange.getRequestMethod())) {
        exchange.getResponseHeaders().set("Allow", String.join(", ", methods));
        refuse(exchange, 405, "use " + methods.get(0));
      } else if (file != null) {
        reply(exchange, 200, file.type(), file.text());
      } else if (path.equals("/stats")) {
        reply(exchange, 200, "application/json", service.stats() + "\n");
      } else {
        answer(exchange);
      }
    }
  }

  private void answer(HttpExchange exchange) throws IOException {
    byte[] offer = exchange.getRequestBody().readNBytes(MAX_OFFER_BYTES + 1);
    if (offer.length > MAX_OFFER_BYTES) {
      refuse(exchange, 413, "an offer may have at most " + MAX_OFFER_BYTES + " bytes");
      return;
    }
    try {
      EchoService.Answer answer = service.answer(new String(offer, StandardCharsets.UTF_8));
      exchange.getResponseHeaders().set("Leadline-Session", Long.toString(answer.id()));
      reply(exchange, 200, "application/sdp", answer.sdp());
    } catch (SdpException e) {
      refuse(exchange, 400, e.getMessage());
    } catch (IllegalStateException e) {
      refuse(exchange, 503, e.getMessage());
    }
  }

  private static void refuse(HttpExchange exchange, int status, @Nullable String why)
      throws IOException {
    reply(exchange, status, "text/plain; charset=utf-8", why + "\n");
  }

  private static void reply(HttpExchange exchange, int status, String type, String text)
      throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Content-Type", type);
    headers.set("Cache-Control", "no-store");
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set("Content-Security-Policy", "default-src 'self'; img-src data:");
    if (exchange.getRequestMethod().equals("HEAD")) {
      exchange.sendResponseHeaders(status, -1);
      return;
    }
    byte[] body = text.getBytes(StandardCharsets.UTF_8);
    exchange.sendResponseHeaders(status, body.length);
    exchange.getResponseBody().write(body);
  }

  private static void setDefault(String property, Object value) {
    System.getProperties().putIfAbsent(property, value.toString());
  }
}

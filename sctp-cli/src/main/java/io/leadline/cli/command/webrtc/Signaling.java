package io.leadline.cli.command.webrtc;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Text;
import io.leadline.webrtc.SdpException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The HTTP side of {@code leadline webrtc}: the page, offers and statistics. */
public final class Signaling implements AutoCloseable {
  /** A browser's offer with audio and video is about 10 kB. */
  public static final int MAX_OFFER_BYTES = 64 * 1024;

  private static final String SESSIONS = "/session/";
  private static final String NO_SESSION = "there is no such session";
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
      throw Failure.ofBind("TCP", address.getAddress(), address.getPort(), "--http-port", e);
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
    String path = String.valueOf(exchange.getRequestURI().getPath());
    String token = path.startsWith(SESSIONS) ? path.substring(SESSIONS.length()) : null;
    Page.File file = Page.file(path);
    List<String> methods =
        token != null
            ? List.of("POST", "DELETE")
            : path.equals("/offer") ? List.of("POST") : List.of("GET", "HEAD");
    if (file == null && token == null && !path.equals("/offer") && !path.equals("/stats")) {
      say(exchange, 404, "not found");
    } else if (!methods.contains(exchange.getRequestMethod())) {
      exchange.getResponseHeaders().set("Allow", String.join(", ", methods));
      say(exchange, 405, "use " + methods.get(0));
    } else if (file != null) {
      reply(exchange, 200, file.type(), file.text());
    } else if (path.equals("/stats")) {
      reply(exchange, 200, "application/json", service.stats() + "\n");
    } else if (token != null && exchange.getRequestMethod().equals("DELETE")) {
      delete(exchange, token);
    } else {
      answer(exchange, token);
    }
  }

  /** Without a token, the offer is a session's first. */
  private void answer(HttpExchange exchange, @Nullable String token) throws IOException {
    byte[] body = exchange.getRequestBody().readNBytes(MAX_OFFER_BYTES + 1);
    if (body.length > MAX_OFFER_BYTES) {
      say(exchange, 413, "an offer may have at most " + MAX_OFFER_BYTES + " bytes");
      return;
    }
    String offer = new String(body, StandardCharsets.UTF_8);
    try {
      EchoService.Answer answer =
          token == null ? service.answer(offer) : service.answerAgain(token, offer);
      if (answer == null) {
        say(exchange, 404, NO_SESSION);
        return;
      }
      exchange.getResponseHeaders().set("Leadline-Session", Long.toString(answer.id()));
      exchange.getResponseHeaders().set("Location", SESSIONS + answer.token());
      reply(exchange, 200, "application/sdp", answer.sdp());
    } catch (SdpException e) {
      say(exchange, 400, e.getMessage());
    } catch (IllegalStateException e) {
      say(exchange, 503, e.getMessage());
    }
  }

  /** Replies once the session's place is free, and holds no thread until then. */
  @SuppressWarnings("FutureReturnValueIgnored") // It fails only when the server has closed.
  private void delete(HttpExchange exchange, String token) throws IOException {
    CompletableFuture<?> ended = service.end(token);
    if (ended == null) {
      say(exchange, 404, NO_SESSION);
      return;
    }
    ended.thenRunAsync(
        () -> {
          try {
            say(exchange, 200, "the session has ended");
          } catch (IOException clientHasLeft) {
            exchange.close();
          }
        },
        workers);
  }

  private static void say(HttpExchange exchange, int status, @Nullable String why)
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
    try (exchange) {
      if (exchange.getRequestMethod().equals("HEAD")) {
        exchange.sendResponseHeaders(status, -1);
        return;
      }
      byte[] body = text.getBytes(StandardCharsets.UTF_8);
      exchange.sendResponseHeaders(status, body.length);
      exchange.getResponseBody().write(body);
    }
  }

  private static void setDefault(String property, Object value) {
    System.getProperties().putIfAbsent(property, value.toString());
  }
}

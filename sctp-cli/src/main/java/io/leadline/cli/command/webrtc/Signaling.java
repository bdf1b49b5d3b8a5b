package io.leadline.cli.command.webrtc;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Text;
import io.leadline.webrtc.SdpException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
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

  /** Its queue has at most one task for each connection. */
  private final ExecutorService workers =
      Executors.newFixedThreadPool(THREADS, task -> Futures.daemon("http", task));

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
    EchoService.Live live = token == null ? null : service.find(token);
    String name = path.equals("/") ? "/index.html" : path;
    String file = path.matches("/(\\w+\\.(js|css))?") ? pageFile(name) : null;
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
      String type = name.endsWith(".js") ? "javascript" : name.substring(name.indexOf('.') + 1);
      reply(exchange, 200, "text/" + type + "; charset=utf-8", file);
    } else if (path.equals("/stats")) {
      reply(exchange, 200, "application/json", service.stats() + "\n");
    } else if (token != null && live == null) {
      say(exchange, 404, NO_SESSION);
    } else if (live != null && exchange.getRequestMethod().equals("DELETE")) {
      delete(exchange, live);
    } else {
      answer(exchange, live);
    }
  }

  private static @Nullable String pageFile(String name) throws IOException {
    try (InputStream in = Signaling.class.getResourceAsStream("page" + name)) {
      return in == null ? null : new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  /** Without a session, the offer is a first one. */
  private void answer(HttpExchange exchange, EchoService.@Nullable Live known) throws IOException {
    byte[] body = exchange.getRequestBody().readNBytes(MAX_OFFER_BYTES + 1);
    if (body.length > MAX_OFFER_BYTES) {
      say(exchange, 413, "an offer may have at most " + MAX_OFFER_BYTES + " bytes");
      return;
    }
    String offer = new String(body, StandardCharsets.UTF_8);
    try {
      EchoService.Live live = known == null ? service.answer(offer) : known;
      String answer = known == null ? live.session().answer() : live.session().answer(offer);
      exchange.getResponseHeaders().set("Leadline-Session", Long.toString(live.id()));
      exchange.getResponseHeaders().set("Location", SESSIONS + live.token());
      reply(exchange, 200, "application/sdp", answer);
    } catch (SdpException e) {
      say(exchange, 400, e.getMessage());
    } catch (IllegalStateException e) {
      // A session that is known has ended just now.
      say(exchange, known == null ? 503 : 404, known == null ? e.getMessage() : NO_SESSION);
    }
  }

  /** Replies once the session's place is free, and holds no thread until then. */
  @SuppressWarnings("FutureReturnValueIgnored") // It fails only when the server has closed.
  private void delete(HttpExchange exchange, EchoService.Live live) {
    service
        .end(live)
        .thenRunAsync(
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

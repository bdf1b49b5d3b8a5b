package io.leadline.cli;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.leadline.sctp.AssociationStats;
import io.leadline.udp.PcapWriter;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A WebRTC server whose sessions echo, and its capture file. Any thread may call it. */
final class EchoService implements AutoCloseable {
  /** An answer, and the number by which the log and the statistics know its session. */
  record Answer(long id, String sdp) {}

  private record Live(WebRtcSession session, long startNanos) {}

  private final WebRtcServer server;
  private final @Nullable PcapWriter capture;
  private final Console console;
  private final boolean verbose;
  private final AtomicLong lastId = new AtomicLong();
  private final Map<Long, Live> sessions = new ConcurrentSkipListMap<>();

  EchoService(
      WebRtcOptions.Builder builder, @Nullable Path pcap, Console console, boolean verbose) {
    this.console = console;
    this.verbose = verbose;
    this.capture = pcap == null ? null : Transport.openCapture(pcap);
    WebRtcOptions options = builder.tap(capture).build();
    try {
      this.server = WebRtcServer.open(options);
    } catch (IOException e) {
      Transport.closeCapture(capture);
      throw Failure.ofBind("UDP", options.bindAddress(), options.udpPort(), e);
    }
  }

  InetSocketAddress localAddress() {
    return server.localAddress();
  }

  /** Throws as {@link WebRtcServer#answer} does. */
  @SuppressWarnings("FutureReturnValueIgnored") // Neither the close nor the removal can fail.
  Answer answer(String offer) throws SdpException {
    long id = lastId.incrementAndGet();
    ChannelEcho echo =
        new ChannelEcho(line -> console.note("session " + id + ": " + line), verbose);
    WebRtcSession session = server.answer(offer, echo);
    sessions.put(id, new Live(session, System.nanoTime()));
    session.closed().thenRun(() -> sessions.remove(id));
    return new Answer(id, session.answer());
  }

  /** One object for each session that has opened and not yet closed. */
  JsonArray stats() {
    JsonArray all = new JsonArray();
    sessions.forEach(
        (id, live) -> live.session.stats().ifPresent(stats -> all.add(describe(id, live, stats))));
    return all;
  }

  /** Gives the sessions a short while to end gracefully. */
  void shutdown() {
    CompletableFuture<?>[] closing =
        server.sessions().stream().map(WebRtcSession::close).toArray(CompletableFuture<?>[]::new);
    Futures.await(CompletableFuture.allOf(closing), Interrupt.GRACE);
  }

  @Override
  public void close() {
    server.close();
    Transport.closeCapture(capture);
  }

  private static JsonObject describe(long id, Live live, AssociationStats stats) {
    JsonObject json = Report.path(live.session.remoteAddress().orElseThrow(), stats);
    Report.withThroughput(json, stats, Duration.ofNanos(System.nanoTime() - live.startNanos));
    json.addProperty("id", id);
    json.addProperty("channels", live.session.channels().size());
    json.addProperty("dtls_role", Text.keyword(live.session.dtlsRole()));
    return json;
  }
}

package io.leadline.micrometer;

import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcStats;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.binder.MeterBinder;

/**
 * The {@link WebRtcStats} of a server, as meters named {@code leadline.webrtc.*}. It needs the
 * {@code sctp-webrtc} artifact. Any thread may use it.
 */
@SuppressWarnings("exports") // Whoever has a server reads its module already.
public final class WebRtcMetrics implements MeterBinder, AutoCloseable {
  private final Meters<WebRtcStats> meters;

  /** Each server in one registry needs tags of its own. */
  public WebRtcMetrics(WebRtcServer server, Iterable<Tag> tags) {
    meters =
        new Meters<>("leadline.webrtc.", server::stats, tags)
            .gauge("sessions", null, "Sessions, in any state", WebRtcStats::sessions)
            .counter(
                "sessions.refused", "Offers refused at the limit", WebRtcStats::sessionsRefused)
            .counter("datagrams.sent", "Datagrams sent", WebRtcStats::datagramsSent)
            .counter("datagrams.received", "Datagrams received", WebRtcStats::datagramsReceived)
            .counter("send.drops", "Datagrams that could not be sent", WebRtcStats::sendDrops)
            .counter("checks.accepted", "ICE checks accepted", WebRtcStats::checksAccepted)
            .counter("checks.rejected", "ICE checks rejected", WebRtcStats::checksRejected)
            .counter("packets.dropped", "Invalid packets", WebRtcStats::packetsDropped)
            .counter("messages.dropped", "Invalid channel messages", WebRtcStats::messagesDropped);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    meters.bindTo(registry);
  }

  /** Removes the meters from every registry, for good. The server stays open. */
  @Override
  public void close() {
    meters.close();
  }
}

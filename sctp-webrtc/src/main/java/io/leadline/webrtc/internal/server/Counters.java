package io.leadline.webrtc.internal.server;

import io.leadline.udp.internal.socket.SocketCounters;
import io.leadline.udp.internal.socket.UdpSocket;
import io.leadline.webrtc.WebRtcStats;

/** What a server counts. Its loop writes these; other threads may see them a moment late. */
final class Counters {
  long checksAccepted;
  long checksRejected;
  long packetsDropped;
  long messagesDropped;

  WebRtcStats snapshot(UdpSocket socket, int sessions, long sessionsRefused) {
    SocketCounters sent = socket.counters();
    return new Snapshot(
        socket.description(),
        sessions,
        sessionsRefused,
        sent.datagramsSent,
        sent.datagramsReceived,
        sent.sendDrops,
        checksAccepted,
        checksRejected,
        packetsDropped,
        messagesDropped);
  }

  private record Snapshot(
      String transport,
      int sessions,
      long sessionsRefused,
      long datagramsSent,
      long datagramsReceived,
      long sendDrops,
      long checksAccepted,
      long checksRejected,
      long packetsDropped,
      long messagesDropped)
      implements WebRtcStats {}
}

package io.leadline.webrtc.internal.server;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A server's sessions by their ICE username fragment, up to its limit. Any thread. */
final class Sessions {
  private final int limit;
  private final Map<String, Peer> peers = new LinkedHashMap<>();
  private long refused;
  private boolean closed;

  Sessions(int limit) {
    this.limit = limit;
  }

  /** Runs {@code onAdded} before any close can begin. */
  synchronized void add(Peer peer, Runnable onAdded) {
    if (closed) {
      throw new IllegalStateException("The server is closed");
    } else if (peers.size() >= limit) {
      refused++;
      throw new IllegalStateException("The server is at its limit of " + limit + " sessions");
    }
    peers.put(peer.session.ufrag, peer);
    onAdded.run();
  }

  synchronized @Nullable Peer find(String ufrag) {
    return peers.get(ufrag);
  }

  synchronized @Nullable Peer remove(String ufrag) {
    return peers.remove(ufrag);
  }

  /** Oldest first. */
  synchronized List<Peer> all() {
    return List.copyOf(peers.values());
  }

  synchronized int size() {
    return peers.size();
  }

  synchronized long refused() {
    return refused;
  }

  /** Takes no more. Returns whether this was the first call. */
  synchronized boolean close() {
    boolean first = !closed;
    closed = true;
    return first;
  }
}

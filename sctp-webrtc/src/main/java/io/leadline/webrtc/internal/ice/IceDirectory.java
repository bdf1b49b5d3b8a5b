package io.leadline.webrtc.internal.ice;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Finds the agent that a datagram on one port is for. The loops of the port share it. */
public final class IceDirectory {
  /** Is shown the checks that are for no agent, and may register one. */
  public interface Doorkeeper {
    void onUnknown(BindingRequest check, String remoteUfrag, InetSocketAddress source);
  }

  /** Without one, such checks get an error. */
  public volatile @Nullable Doorkeeper doorkeeper;

  final Map<PairKey, CandidatePair> pairs;

  /** By transaction id, the agents that await an answer to a check. */
  final Map<ByteBuffer, IceAgent> awaiting;

  /** By the key of this side's fragment, or by a whole username, which has a colon. */
  private final Map<String, IceAgent> agents;

  private final @Nullable String username;

  public IceDirectory() {
    pairs = new ConcurrentHashMap<>();
    awaiting = new ConcurrentHashMap<>();
    agents = new ConcurrentHashMap<>();
    username = null;
  }

  /**
   * A view of {@code shared} for one agent whose fragment the peer has chosen. That has no key of
   * this side's making, so the agent is listed under the whole username of its checks.
   */
  public IceDirectory(IceDirectory shared, String username) {
    pairs = shared.pairs;
    awaiting = shared.awaiting;
    agents = shared.agents;
    this.username = username;
  }

  /** Returns null if the check is for no session. */
  public @Nullable IceAgent find(BindingRequest check) {
    String local = check.localUfrag();
    IceAgent agent = agents.get(Credentials.keyOf(local));
    return agent != null ? agent : agents.get(local + ":" + check.remoteUfrag());
  }

  void add(String ufrag, IceAgent agent) {
    agents.put(keyOf(ufrag), agent);
  }

  void remove(String ufrag) {
    agents.remove(keyOf(ufrag));
  }

  private String keyOf(String ufrag) {
    return username != null ? username : Credentials.keyOf(ufrag);
  }
}

package io.leadline.sctp.internal.path;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.cc.CongestionControl;
import io.leadline.sctp.internal.cc.Pacer;
import io.leadline.sctp.internal.packet.Init;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** The state kept for one destination address. */
public final class Path {
  private static final int DEFAULT_DTLS_CEILING = 1500;

  private final Rtt rtt;
  private final PathMtuDiscovery discovery;
  private final CongestionControl congestion;
  private final Pacer pacer = new Pacer();
  private final ProbePolicy policy;
  private final Encapsulation below;
  private final boolean dtls;

  public Path(
      SctpOptions options,
      Encapsulation below,
      boolean dtls,
      Init peer,
      RandomGenerator random,
      Consumer<PathMtuEvent> events) {
    this.policy = ProbePolicy.choose(options.probeForm(), dtls, peer);
    this.below = below;
    this.dtls = dtls;
    this.rtt = new Rtt(options);
    PathMtuOptions search = options.pathMtu();
    this.discovery = new PathMtuDiscovery(allowed(search), limited(search), random, events);
    this.congestion =
        CongestionControl.create(options.congestion(), discovery.packetSize(), random);
  }

  public void reconfigure(PathMtuOptions search, long now) {
    discovery.reconfigure(allowed(search), limited(search), now);
  }

  private PathMtuOptions allowed(PathMtuOptions search) {
    return policy.maxPacket() == 0 ? search.toBuilder().search(false).build() : search;
  }

  /** What the peer can take, and the default ceiling over DTLS, act as a smaller interface. */
  private Encapsulation limited(PathMtuOptions search) {
    int mtu = below.interfaceMtu();
    if (policy.maxPacket() != 0) {
      mtu = Math.min(mtu, policy.maxPacket() + below.overhead());
    }
    if (dtls && search.ceiling().isEmpty()) {
      mtu = Math.min(mtu, DEFAULT_DTLS_CEILING);
    }
    return below.withAlignment(4).withInterfaceMtu(mtu);
  }

  public Rtt rtt() {
    return rtt;
  }

  public PathMtuDiscovery discovery() {
    return discovery;
  }

  public CongestionControl congestion() {
    return congestion;
  }

  public Pacer pacer() {
    return pacer;
  }

  public boolean probesWithPadChunk() {
    return policy.padChunk();
  }

  public void sampleRtt(long nanos) {
    rtt.sample(nanos);
    discovery.setRtt(rtt.smoothed());
  }

  /** Takes an upper bound on the round-trip time, for use until it is measured. */
  public void hintRtt(long nanos) {
    rtt.hint(nanos);
    discovery.setRtt(rtt.smoothed());
  }
}

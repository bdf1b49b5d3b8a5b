package io.leadline.sctp.internal.path;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.cc.CongestionControl;
import io.leadline.sctp.internal.cc.Pacer;
import io.leadline.sctp.internal.cc.PathEstimate;
import io.leadline.sctp.internal.packet.Init;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** The state kept for one destination address. */
public final class SctpPath {
  private static final int DEFAULT_DTLS_CEILING = 1500;

  public final Rtt rtt;
  public final PathMtuDiscovery discovery;
  public final CongestionControl congestion;
  public final PathEstimate estimate = new PathEstimate();
  public final Pacer pacer = new Pacer();
  public final ProbePolicy policy;
  private final Encapsulation below;
  private final boolean dtls;

  /** {@code rttHint} is an upper bound on the round-trip time, for use until it is measured. */
  public SctpPath(
      SctpOptions options,
      Encapsulation below,
      boolean dtls,
      Init peer,
      long rttHint,
      RandomGenerator random,
      Consumer<PathMtuEvent> events) {
    this.policy = ProbePolicy.choose(options.probeForm(), dtls, peer);
    this.below = below;
    this.dtls = dtls;
    this.rtt = new Rtt(options);
    PathMtuOptions search = options.pathMtu();
    this.discovery = new PathMtuDiscovery(search, limited(search), random, events);
    this.congestion = CongestionControl.create(options.congestion(), discovery.packetSize());
    rtt.hint(rttHint);
    discovery.setRtt(rtt.smoothed());
  }

  public void reconfigure(PathMtuOptions search, long now) {
    discovery.reconfigure(search, limited(search), now);
  }

  /** What the peer can take, and the default ceiling over DTLS, act as a smaller interface. */
  private Encapsulation limited(PathMtuOptions search) {
    int mtu = Math.min(below.interfaceMtu(), policy.maxPacket() + below.overhead());
    if (dtls && search.ceiling().isEmpty()) {
      mtu = Math.min(mtu, DEFAULT_DTLS_CEILING);
    }
    return below.withAlignment(4).withInterfaceMtu(mtu);
  }

  public void sampleRtt(long nanos, long now) {
    rtt.sample(nanos, now);
    discovery.setRtt(rtt.smoothed());
  }
}

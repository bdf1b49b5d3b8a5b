package io.leadline.sctp.pathmtu;

import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Simulation;
import java.util.List;

/** The four encapsulations that the targets hold for. */
enum Carrier {
  UDP4(Encapsulation.udpOverIpv4(), false),
  UDP6(Encapsulation.udpOverIpv6(), false),
  DTLS4(Encapsulation.udpOverIpv4().plusOverhead(37), true),
  DTLS6(Encapsulation.udpOverIpv6().plusOverhead(37), true);

  static final long RTT = 50 * Simulation.MS;

  final Encapsulation below;
  final boolean dtls;

  Carrier(Encapsulation below, boolean dtls) {
    this.below = below;
    this.dtls = dtls;
  }

  /** A path of 50 ms that drops ICMP and fragments, not yet connected. */
  Simulation path(long seed, int interfaceMtu, int pathMtu) {
    Simulation sim = new Simulation(seed).links(link -> link.mtu = pathMtu);
    sim.nodes(node -> node.encapsulation = below.withInterfaceMtu(interfaceMtu));
    sim.nodes(node -> node.dtls = dtls);
    // So that a round trip takes exactly 50 ms, whatever the packet's length.
    sim.links(link -> link.bitsPerSecond = Long.MAX_VALUE);
    return sim.options(o -> o.pathMtu(PathMtuOptions.builder().ceiling(interfaceMtu).build()));
  }

  /** The same path, slow enough to run for minutes under bulk data. */
  Simulation slowPath(long seed, int pathMtu) {
    return path(seed, 1500, pathMtu)
        .links(link -> link.bitsPerSecond = 4_000_000)
        .links(link -> link.queueBytes = 25_000);
  }

  static boolean isExact(Node node, int mtu) {
    int found = node.pathMtu().pmtu();
    return found <= mtu && found >= mtu - 3;
  }

  static List<PathMtuEvent> events(Node node, PathMtuEvent.Kind kind) {
    return node.pathEvents.stream().filter(event -> event.kind() == kind).toList();
  }
}

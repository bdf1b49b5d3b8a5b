package io.leadline.pmtud;

/** What lies below a protocol on one path: the headers, the interface, and how sizes round. */
public final class Encapsulation {
  private final boolean ipv6;
  private final int overhead;
  private final int alignment;
  private final int interfaceMtu;
  private final boolean forbidsFragmentation;

  private Encapsulation(
      boolean ipv6, int overhead, int alignment, int interfaceMtu, boolean forbidsFragmentation) {
    this.ipv6 = ipv6;
    this.overhead = overhead;
    this.alignment = alignment;
    this.interfaceMtu = interfaceMtu;
    this.forbidsFragmentation = forbidsFragmentation;
  }

  /** For a protocol directly in unfragmented IPv4, on a 1500-byte interface. */
  public static Encapsulation ipv4() {
    return new Encapsulation(false, 20, 1, PlpmtuLimits.ETHERNET, true);
  }

  /** For a protocol directly in unfragmented IPv6, on a 1500-byte interface. */
  public static Encapsulation ipv6() {
    return new Encapsulation(true, 40, 1, PlpmtuLimits.ETHERNET, true);
  }

  /** Unfragmented UDP over IPv4, on a 1500-byte interface. */
  public static Encapsulation udpOverIpv4() {
    return new Encapsulation(false, 20 + 8, 1, PlpmtuLimits.ETHERNET, true);
  }

  /** Unfragmented UDP over IPv6, on a 1500-byte interface. */
  public static Encapsulation udpOverIpv6() {
    return new Encapsulation(true, 40 + 8, 1, PlpmtuLimits.ETHERNET, true);
  }

  /** Adds a layer, such as a DTLS record, that takes {@code bytes} of every packet. */
  public Encapsulation plusOverhead(int bytes) {
    Ranges.check("bytes", bytes, 0, 256 - overhead);
    return new Encapsulation(ipv6, overhead + bytes, alignment, interfaceMtu, forbidsFragmentation);
  }

  /** For a protocol whose packet sizes are all multiples of {@code bytes}; SCTP's are of 4. */
  public Encapsulation withAlignment(int bytes) {
    Ranges.check("bytes", bytes, 1, 16);
    return new Encapsulation(ipv6, overhead, bytes, interfaceMtu, forbidsFragmentation);
  }

  /** Sets the largest IP packet that can leave this host. */
  public Encapsulation withInterfaceMtu(int mtu) {
    Ranges.check("mtu", mtu, 68, Integer.MAX_VALUE);
    return new Encapsulation(ipv6, overhead, alignment, mtu, forbidsFragmentation);
  }

  /**
   * States whether packets leave unfragmented. If not there is no search, because a fragmented
   * probe would confirm a false size (RFC 8899, section 3, item 2).
   */
  public Encapsulation withFragmentationForbidden(boolean forbidden) {
    return new Encapsulation(ipv6, overhead, alignment, interfaceMtu, forbidden);
  }

  public boolean isIpv6() {
    return ipv6;
  }

  /** The bytes between a packet's size and the size of the IP packet that carries it. */
  public int overhead() {
    return overhead;
  }

  public int interfaceMtu() {
    return interfaceMtu;
  }

  public boolean forbidsFragmentation() {
    return forbidsFragmentation;
  }

  int alignment() {
    return alignment;
  }

  /** The largest packet that fits an IP packet of {@code mtu} bytes. */
  int packetSize(int mtu) {
    return Math.max(0, mtu - overhead) / alignment * alignment;
  }

  @Override
  public String toString() {
    return (ipv6 ? "IPv6" : "IPv4") + ", overhead " + overhead + ", interface MTU " + interfaceMtu;
  }
}

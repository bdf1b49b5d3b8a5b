package io.leadline.sctp;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.util.Arguments;
import java.net.Inet6Address;
import java.net.InetSocketAddress;

/** The immutable settings of an {@link SctpEngine}. The builder's methods give the defaults. */
public final class EngineOptions {
  /** A private copy, never changed. */
  private final Builder values;

  private EngineOptions(Builder values) {
    this.values = values;
  }

  /**
   * Starts with the peer's IP address and UDP port, which the association reports as its {@link
   * Association#remoteAddress}.
   *
   * @throws IllegalArgumentException if the address is unresolved
   */
  public static Builder builder(InetSocketAddress remoteAddress) {
    return new Builder(Arguments.resolved("remoteAddress", remoteAddress));
  }

  public Builder toBuilder() {
    return new Builder(values);
  }

  public InetSocketAddress remoteAddress() {
    return values.remoteAddress;
  }

  public int localPort() {
    return values.localPort;
  }

  public int remotePort() {
    return values.remotePort;
  }

  public boolean initiate() {
    return values.initiate;
  }

  public Encapsulation encapsulation() {
    return values.encapsulation;
  }

  public boolean dtls() {
    return values.dtls;
  }

  public SctpOptions sctp() {
    return values.sctp;
  }

  /** Builds {@link EngineOptions}. Not for several threads at once. */
  public static final class Builder {
    private final InetSocketAddress remoteAddress;
    private int localPort = 5000;
    private int remotePort = 5000;
    private boolean initiate = true;
    private Encapsulation encapsulation;
    private boolean dtls;
    private SctpOptions sctp = SctpOptions.defaults();

    private Builder(InetSocketAddress remoteAddress) {
      this.remoteAddress = remoteAddress;
      boolean ipv6 = remoteAddress.getAddress() instanceof Inet6Address;
      encapsulation =
          (ipv6 ? Encapsulation.udpOverIpv6() : Encapsulation.udpOverIpv4())
              .withFragmentationForbidden(false);
    }

    private Builder(Builder other) {
      remoteAddress = other.remoteAddress;
      localPort = other.localPort;
      remotePort = other.remotePort;
      initiate = other.initiate;
      encapsulation = other.encapsulation;
      dtls = other.dtls;
      sctp = other.sctp;
    }

    /** This side's SCTP port. The default of 5000 is the one that WebRTC stacks use. */
    public Builder localPort(int localPort) {
      this.localPort = Arguments.range("localPort", localPort, 1, 65_535);
      return this;
    }

    /** The peer's SCTP port, 5000 by default. */
    public Builder remotePort(int remotePort) {
      this.remotePort = Arguments.range("remotePort", remotePort, 1, 65_535);
      return this;
    }

    /**
     * Whether this side sends INIT, as it does by default; both sides may. If not, it waits {@link
     * SctpOptions#connectTimeout} for the peer to open the association.
     */
    public Builder initiate(boolean initiate) {
      this.initiate = initiate;
      return this;
    }

    /**
     * The headers and the interface below SCTP. The default is UDP that may be fragmented, on which
     * there is no path MTU search. For a socket that forbids fragmentation, give {@link
     * Encapsulation#udpOverIpv4} or {@link Encapsulation#udpOverIpv6}, plus any overhead.
     */
    public Builder encapsulation(Encapsulation encapsulation) {
      this.encapsulation = requireNonNull(encapsulation, "encapsulation");
      return this;
    }

    /**
     * Whether the caller protects the packets with DTLS; by default not. If so the checksum may be
     * left out (RFC 9653), and the peer is probed with the care that WebRTC stacks need.
     */
    public Builder dtls(boolean dtls) {
      this.dtls = dtls;
      return this;
    }

    /**
     * The settings of the association: {@link SctpOptions#defaults} by default. They may not have
     * {@link SctpOptions#localAddresses}.
     */
    public Builder sctp(SctpOptions sctp) {
      Arguments.singleHomed(requireNonNull(sctp, "sctp").localAddresses(), "an engine");
      Arguments.unmarked(sctp.dscp(), "an engine");
      this.sctp = sctp;
      return this;
    }

    public EngineOptions build() {
      return new EngineOptions(new Builder(this));
    }
  }
}

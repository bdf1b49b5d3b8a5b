package io.leadline.udp;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.util.Arguments;
import org.jspecify.annotations.Nullable;

/** The immutable settings of a {@link TransportSession}. */
public final class TransportOptions {
  private static final TransportOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Builder values;

  private TransportOptions(Builder values) {
    this.values = values;
  }

  public static TransportOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder();
  }

  public Builder toBuilder() {
    return new Builder(values);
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

  public SctpOptions sctp() {
    return values.sctp;
  }

  public @Nullable PacketTap tap() {
    return values.tap;
  }

  /** Builds {@link TransportOptions}. Not for several threads at once. */
  public static final class Builder {
    private int localPort = 5000;
    private int remotePort = 5000;
    private boolean initiate = true;
    private SctpOptions sctp = SctpOptions.defaults();
    private @Nullable PacketTap tap;

    private Builder() {}

    private Builder(Builder other) {
      localPort = other.localPort;
      remotePort = other.remotePort;
      initiate = other.initiate;
      sctp = other.sctp;
      tap = other.tap;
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
     * Whether this side sends INIT, as it does by default; both sides may (RFC 8841, section 9.3).
     * If not, it waits {@link SctpOptions#connectTimeout} for the peer to open the association.
     */
    public Builder initiate(boolean initiate) {
      this.initiate = initiate;
      return this;
    }

    /** The settings of the association, which may not have {@link SctpOptions#localAddresses}. */
    public Builder sctp(SctpOptions sctp) {
      Arguments.singleHomed(requireNonNull(sctp, "sctp").localAddresses(), "a DatagramTransport");
      Arguments.unmarked(sctp.dscp(), "a DatagramTransport");
      this.sctp = sctp;
      return this;
    }

    /** Shows every SCTP packet to {@code tap}, with a wildcard as the local address. */
    public Builder tap(@Nullable PacketTap tap) {
      this.tap = tap;
      return this;
    }

    public TransportOptions build() {
      return new TransportOptions(new Builder(this));
    }
  }
}

package io.leadline.udp;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.SctpOptions;
import io.leadline.udp.internal.Arguments;
import io.leadline.udp.internal.association.MemoryBudget;
import java.net.InetAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The immutable settings of an endpoint. The builder's methods give ranges and defaults. */
public final class EndpointOptions {
  private static final EndpointOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Builder values;

  private EndpointOptions(Builder values) {
    this.values = values;
  }

  public static EndpointOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder();
  }

  public Builder toBuilder() {
    return new Builder(values);
  }

  public @Nullable InetAddress bindAddress() {
    return values.bindAddress;
  }

  public int udpPort() {
    return values.udpPort;
  }

  public boolean nativeSocket() {
    return values.nativeSocket;
  }

  public boolean offload() {
    return values.offload;
  }

  public int socketBufferSize() {
    return values.socketBufferSize;
  }

  public int maxAssociations() {
    return values.maxAssociations;
  }

  public long maxMemory() {
    return values.maxMemory;
  }

  public int maxReplyRate() {
    return values.maxReplyRate;
  }

  public int loops() {
    return values.loops;
  }

  public SctpOptions sctp() {
    return values.sctp;
  }

  public int pathMtuCacheSize() {
    return values.pathMtuCacheSize;
  }

  public Duration pathMtuCacheLifetime() {
    return values.pathMtuCacheLifetime;
  }

  public boolean hopByHop() {
    return values.hopByHop;
  }

  public @Nullable PacketTap tap() {
    return values.tap;
  }

  /** Builds {@link EndpointOptions}. Not for several threads at once. */
  public static final class Builder {
    private @Nullable InetAddress bindAddress;
    private int udpPort;
    private boolean nativeSocket = true;
    private boolean offload = true;
    private int socketBufferSize = 4 << 20;
    private int maxAssociations = 65_536;
    private long maxMemory = MemoryBudget.defaultLimit();
    private int maxReplyRate = 20_000;
    private int loops = 1;
    private SctpOptions sctp = SctpOptions.defaults();
    private int pathMtuCacheSize = 1024;
    private Duration pathMtuCacheLifetime = Duration.ofMinutes(10);
    private boolean hopByHop;
    private @Nullable PacketTap tap;

    private Builder() {}

    private Builder(Builder other) {
      bindAddress = other.bindAddress;
      udpPort = other.udpPort;
      nativeSocket = other.nativeSocket;
      offload = other.offload;
      socketBufferSize = other.socketBufferSize;
      maxAssociations = other.maxAssociations;
      maxMemory = other.maxMemory;
      maxReplyRate = other.maxReplyRate;
      loops = other.loops;
      sctp = other.sctp;
      pathMtuCacheSize = other.pathMtuCacheSize;
      pathMtuCacheLifetime = other.pathMtuCacheLifetime;
      hopByHop = other.hopByHop;
      tap = other.tap;
    }

    /** The local address. By default, or with null, every address of both IP families. */
    public Builder bindAddress(@Nullable InetAddress bindAddress) {
      this.bindAddress = bindAddress;
      return this;
    }

    /** The local UDP port. By default, or with 0, an ephemeral one. */
    public Builder udpPort(int udpPort) {
      this.udpPort = Arguments.range("udpPort", udpPort, 0, 65_535);
      return this;
    }

    /**
     * Whether to use the libc socket where it can run, which is on Linux. On by default. The NIO
     * socket has no batching and sees no ICMP. {@link EndpointStats#transport} names the one in
     * use.
     */
    public Builder nativeSocket(boolean nativeSocket) {
      this.nativeSocket = nativeSocket;
      return this;
    }

    /** Whether the libc socket uses GSO and GRO where the kernel has them. On by default. */
    public Builder offload(boolean offload) {
      this.offload = offload;
      return this;
    }

    /**
     * The bytes to ask for as each of the kernel's send and receive buffers, from 4 KiB to 1 GiB.
     * The default of 4 MiB holds 30 ms at 1 Gbit/s. The kernel may grant less.
     */
    public Builder socketBufferSize(int socketBufferSize) {
      this.socketBufferSize = Arguments.range("socketBufferSize", socketBufferSize, 4096, 1 << 30);
      return this;
    }

    /**
     * The most associations at once: 65,536 by default, but never more than one for each 8 KiB of
     * {@link #maxMemory}. Further ones are refused.
     */
    public Builder maxAssociations(int maxAssociations) {
      this.maxAssociations = Arguments.range("maxAssociations", maxAssociations, 1, 1 << 24);
      return this;
    }

    /**
     * The bytes that all associations together may hold, in messages that are unacknowledged,
     * incomplete or unread. At least 1 MiB; by default a third of the largest heap. Past it, those
     * that hold most are aborted with {@code LIMIT_EXCEEDED}. A payload counts each time it is
     * sent, even if it is the same array. An association's windows each grow for speed to a quarter
     * of it at most.
     */
    public Builder maxMemory(long maxMemory) {
      this.maxMemory = MemoryBudget.checkLimit(maxMemory);
      return this;
    }

    /**
     * The most replies a second, on each loop, to packets whose source is unproven, such as INITs
     * and ClientHellos: from 2 to 10,000,000, and 20,000 by default. One IP address gets at most
     * half. Further packets go unanswered, and their senders try again.
     */
    public Builder maxReplyRate(int maxReplyRate) {
      this.maxReplyRate = Arguments.range("maxReplyRate", maxReplyRate, 2, 10_000_000);
      return this;
    }

    /**
     * How many event loops serve the port, from the default of 1 to 256. With several, each is a
     * thread of this endpoint alone with its own socket (SO_REUSEPORT). An association stays on
     * one, but a listener or tap that associations share is called from several at once. Such an
     * endpoint over DTLS can listen, but not connect.
     */
    public Builder loops(int loops) {
      this.loops = Arguments.range("loops", loops, 1, 256);
      return this;
    }

    /**
     * The options of associations that are opened or accepted without any, path MTU controls
     * included. By default {@link SctpOptions#defaults}.
     */
    public Builder sctp(SctpOptions sctp) {
      this.sctp = requireNonNull(sctp, "sctp");
      return this;
    }

    /**
     * For how many IP addresses to remember the path MTU, which a new association then probes
     * first. 1,024 by default; 0 remembers none.
     */
    public Builder pathMtuCacheSize(int pathMtuCacheSize) {
      this.pathMtuCacheSize = Arguments.range("pathMtuCacheSize", pathMtuCacheSize, 0, 1 << 24);
      return this;
    }

    /**
     * How long to remember a path MTU, up to a day. The default of 10 minutes is the
     * PMTU_RAISE_TIMER of RFC 8899.
     */
    public Builder pathMtuCacheLifetime(Duration lifetime) {
      if (lifetime.isNegative() || lifetime.compareTo(Duration.ofDays(1)) > 0) {
        throw new IllegalArgumentException(
            "pathMtuCacheLifetime must be from zero to a day: " + lifetime);
      }
      this.pathMtuCacheLifetime = lifetime;
      return this;
    }

    /**
     * Whether associations over IPv6 use the Minimum Path MTU Hop-by-Hop option (RFC 9268) to
     * choose a size to probe. Off by default, and of use only if the peer has it on too. Opening
     * the endpoint then fails without the libc socket, IPv6 or {@code CAP_NET_RAW}.
     */
    public Builder hopByHop(boolean hopByHop) {
      this.hopByHop = hopByHop;
      return this;
    }

    /** Shows every packet to {@code tap}. None by default. Closing the endpoint leaves it open. */
    public Builder tap(@Nullable PacketTap tap) {
      this.tap = tap;
      return this;
    }

    public EndpointOptions build() {
      return new EndpointOptions(new Builder(this));
    }
  }
}

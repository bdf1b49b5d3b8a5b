package io.leadline.webrtc;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Identity;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.util.Check;
import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.Arguments;
import io.leadline.udp.internal.association.MemoryBudget;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The immutable settings of a server. The builder's methods give ranges and defaults. */
public final class WebRtcOptions {
  static final int DEFAULT_MAX_MESSAGE_SIZE = 256 * 1024;
  static final int DEFAULT_MAX_CHANNELS = 4096;

  private static final WebRtcOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Builder values;

  private WebRtcOptions(Builder values) {
    this.values = values;
  }

  public static WebRtcOptions defaults() {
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

  public List<InetAddress> publicAddresses() {
    return values.publicAddresses;
  }

  public @Nullable Identity identity() {
    return values.identity;
  }

  public DtlsRole dtlsRole() {
    return values.dtlsRole;
  }

  public SctpOptions sctp() {
    return values.sctp;
  }

  public int maxMessageSize() {
    return values.maxMessageSize;
  }

  public int maxSessions() {
    return values.maxSessions;
  }

  public long maxMemory() {
    return values.maxMemory;
  }

  public int maxChannels() {
    return values.maxChannels;
  }

  public Duration connectTimeout() {
    return values.connectTimeout;
  }

  public Duration silenceTimeout() {
    return values.silenceTimeout;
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

  public @Nullable PacketTap tap() {
    return values.tap;
  }

  /** Builds {@link WebRtcOptions}. Not for several threads at once. */
  public static final class Builder {
    private static final Duration MILLI = Duration.ofMillis(1);
    private static final Duration DAY = Duration.ofDays(1);

    private @Nullable InetAddress bindAddress;
    private int udpPort;
    private List<InetAddress> publicAddresses = List.of();
    private @Nullable Identity identity;
    private DtlsRole dtlsRole = DtlsRole.CLIENT;
    private SctpOptions sctp = SctpOptions.defaults();
    private int maxMessageSize = DEFAULT_MAX_MESSAGE_SIZE;
    private int maxSessions = 10_000;
    private long maxMemory = MemoryBudget.defaultLimit();
    private int maxChannels = DEFAULT_MAX_CHANNELS;
    private Duration connectTimeout = Duration.ofSeconds(30);
    private Duration silenceTimeout = Duration.ofSeconds(30);
    private boolean nativeSocket = true;
    private boolean offload = true;
    private int socketBufferSize = 4 << 20;
    private @Nullable PacketTap tap;

    private Builder() {}

    private Builder(Builder other) {
      bindAddress = other.bindAddress;
      udpPort = other.udpPort;
      publicAddresses = other.publicAddresses;
      identity = other.identity;
      dtlsRole = other.dtlsRole;
      sctp = other.sctp;
      maxMessageSize = other.maxMessageSize;
      maxSessions = other.maxSessions;
      maxMemory = other.maxMemory;
      maxChannels = other.maxChannels;
      connectTimeout = other.connectTimeout;
      silenceTimeout = other.silenceTimeout;
      nativeSocket = other.nativeSocket;
      offload = other.offload;
      socketBufferSize = other.socketBufferSize;
      tap = other.tap;
    }

    /** The local address. By default, or with null, every address of both IP families. */
    public Builder bindAddress(@Nullable InetAddress bindAddress) {
      this.bindAddress = bindAddress;
      return this;
    }

    /** The UDP port of all sessions. By default, or with 0, an ephemeral one. */
    public Builder udpPort(int udpPort) {
      this.udpPort = Check.range("udpPort", udpPort, 0, 65_535);
      return this;
    }

    /**
     * Up to 32 addresses to give as candidates, best first, for a server behind a NAT that keeps
     * the port. By default the bound address, or else the addresses of this machine.
     */
    public Builder publicAddresses(List<? extends InetAddress> publicAddresses) {
      List<InetAddress> copy = List.copyOf(publicAddresses);
      Check.range("the count of publicAddresses", copy.size(), 0, 32);
      for (InetAddress address : copy) {
        if (address.isAnyLocalAddress() || address.isMulticastAddress()) {
          throw new IllegalArgumentException(
              "publicAddresses must be unicast, but one is " + address.getHostAddress());
        }
      }
      this.publicAddresses = copy;
      return this;
    }

    /** The DTLS key and certificate. By default, or with null, each server generates its own. */
    public Builder identity(@Nullable Identity identity) {
      this.identity = identity;
      return this;
    }

    /**
     * The role to take when the offer leaves the choice. The default is the client's, which saves
     * half a round trip and suits every tested peer.
     */
    public Builder dtlsRole(DtlsRole dtlsRole) {
      this.dtlsRole = requireNonNull(dtlsRole, "dtlsRole");
      return this;
    }

    /**
     * The settings of each association. Data channels decide four of them: the scheduler is
     * weighted-fair, partial reliability and stream reconfiguration are on, and the largest message
     * follows {@link #maxMessageSize}. {@link SctpOptions#localAddresses} is refused.
     */
    public Builder sctp(SctpOptions sctp) {
      this.sctp = Arguments.singleHomed(requireNonNull(sctp, "sctp"), "WebRTC");
      return this;
    }

    /**
     * The largest message to receive, as told to the peer: at most 1 GiB, and by default 256 KiB,
     * like Chromium. A larger one ends the session.
     */
    public Builder maxMessageSize(int maxMessageSize) {
      this.maxMessageSize = Check.range("maxMessageSize", maxMessageSize, 1, 1 << 30);
      return this;
    }

    /**
     * The most sessions at once, connecting ones included: 10,000 by default, but never more than
     * one for each 8 KiB of {@link #maxMemory}.
     */
    public Builder maxSessions(int maxSessions) {
      this.maxSessions = Check.range("maxSessions", maxSessions, 1, 1 << 24);
      return this;
    }

    /**
     * The bytes that all sessions together may hold, in messages that are unacknowledged,
     * incomplete or unread. At least 1 MiB; by default a third of the largest heap. Past it, those
     * that hold most end with {@code LIMIT_EXCEEDED}. A session's windows each grow for speed to a
     * quarter of it at most.
     */
    public Builder maxMemory(long maxMemory) {
      this.maxMemory = MemoryBudget.checkLimit(maxMemory);
      return this;
    }

    /** The most channels in one session, 4,096 by default. The peer's further ones are closed. */
    public Builder maxChannels(int maxChannels) {
      this.maxChannels = Check.range("maxChannels", maxChannels, 1, 65_535);
      return this;
    }

    /** The time from the answer in which ICE, DTLS and SCTP must be up: 30 s by default. */
    public Builder connectTimeout(Duration connectTimeout) {
      this.connectTimeout = Check.range("connectTimeout", connectTimeout, MILLI, DAY);
      return this;
    }

    /**
     * How long an open session survives with nothing authentic from the peer. The default of 30 s
     * is that of RFC 7675, under which browsers send a check about every 5 s.
     */
    public Builder silenceTimeout(Duration silenceTimeout) {
      this.silenceTimeout = Check.range("silenceTimeout", silenceTimeout, MILLI, DAY);
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#nativeSocket}. */
    public Builder nativeSocket(boolean nativeSocket) {
      this.nativeSocket = nativeSocket;
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#offload}. */
    public Builder offload(boolean offload) {
      this.offload = offload;
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#socketBufferSize}. */
    public Builder socketBufferSize(int socketBufferSize) {
      this.socketBufferSize = Check.range("socketBufferSize", socketBufferSize, 4096, 1 << 30);
      return this;
    }

    /** Shows every SCTP packet, decrypted, to {@code tap}. Closing the server leaves it open. */
    public Builder tap(@Nullable PacketTap tap) {
      this.tap = tap;
      return this;
    }

    public WebRtcOptions build() {
      return new WebRtcOptions(new Builder(this));
    }
  }
}

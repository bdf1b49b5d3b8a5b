package io.leadline.webrtc;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Identity;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.OptionValues;
import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.ProcessMemory;
import io.leadline.webrtc.internal.gather.IceServerList;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.security.Provider;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The immutable settings of a server or endpoint. The builder's methods give ranges and defaults.
 */
public final class WebRtcOptions {
  static final int DEFAULT_MAX_MESSAGE_SIZE = 256 * 1024;
  static final int DEFAULT_MAX_CHANNELS = 4096;

  private static final WebRtcOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Values values;

  private WebRtcOptions(Values values) {
    this.values = values;
  }

  public static WebRtcOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder(new Values());
  }

  public Builder toBuilder() {
    return new Builder(OptionValues.copy(values));
  }

  public @Nullable InetAddress bindAddress() {
    return values.bindAddress;
  }

  public int udpPort() {
    return values.udpPort;
  }

  public List<InetAddress> publicAddresses() {
    return values.publicAddresses.stream().map(InetSocketAddress::getAddress).toList();
  }

  /** The same with their ports, which are 0 where none was given. */
  public List<InetSocketAddress> publicSocketAddresses() {
    return values.publicAddresses;
  }

  public int publicPort() {
    return values.publicPort;
  }

  public int publicTcpPort() {
    return values.publicTcpPort;
  }

  public List<IceServer> iceServers() {
    return values.iceServers;
  }

  public boolean fullIce() {
    return values.fullIce;
  }

  public boolean tcp() {
    return values.tcp;
  }

  public int loops() {
    return values.loops;
  }

  public @Nullable Identity identity() {
    return values.identity;
  }

  public DtlsRole dtlsRole() {
    return values.dtlsRole;
  }

  /** Null if the JVM chooses. */
  public @Nullable Provider cipherProvider() {
    return values.cipherProvider;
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

    private final Values values;

    private Builder(Values values) {
      this.values = values;
    }

    /** The local address. By default, or with null, every address of both IP families. */
    public Builder bindAddress(@Nullable InetAddress bindAddress) {
      values.bindAddress = bindAddress;
      return this;
    }

    /**
     * The UDP port of all sessions. By default, or with 0, an ephemeral one. A {@link
     * WebRtcEndpoint#open full endpoint} that is given one has one session at a time.
     */
    public Builder udpPort(int udpPort) {
      values.udpPort = Arguments.range("udpPort", udpPort, 0, 65_535);
      return this;
    }

    /**
     * Up to 32 addresses to give as candidates, best first, for a server behind a NAT. By default
     * the bound address, or else the addresses of this machine.
     */
    public Builder publicAddresses(List<? extends InetAddress> publicAddresses) {
      return publicSocketAddresses(
          List.copyOf(publicAddresses).stream()
              .map(each -> new InetSocketAddress(each, 0))
              .toList());
    }

    /**
     * In place of {@link #publicAddresses}, where each address has a port of its own. A port of 0
     * stands for {@link #publicPort}.
     */
    public Builder publicSocketAddresses(List<InetSocketAddress> publicAddresses) {
      List<InetSocketAddress> copy = List.copyOf(publicAddresses);
      Arguments.range("the count of publicAddresses", copy.size(), 0, 32);
      for (InetSocketAddress each : copy) {
        InetAddress address = Arguments.resolved("publicAddresses", each).getAddress();
        if (address.isAnyLocalAddress() || address.isMulticastAddress()) {
          throw new IllegalArgumentException(
              "publicAddresses must be unicast, but one is " + address.getHostAddress());
        }
      }
      values.publicAddresses = copy;
      return this;
    }

    /**
     * The port to give in candidates, where a NAT or a platform maps it to {@link #udpPort}. By
     * default, or with 0, the bound one, or the one that a STUN server sees.
     */
    public Builder publicPort(int publicPort) {
      values.publicPort = Arguments.range("publicPort", publicPort, 0, 65_535);
      return this;
    }

    /**
     * The same for {@link #tcp}, where that is mapped apart. By default, or with 0, the public port
     * that these options give for UDP, or else the bound one. STUN tells nothing about TCP.
     */
    public Builder publicTcpPort(int publicTcpPort) {
      values.publicTcpPort = Arguments.range("publicTcpPort", publicTcpPort, 0, 65_535);
      return this;
    }

    /**
     * Up to 32 STUN and TURN servers for a {@link WebRtcEndpoint#open full endpoint}. By default
     * there are none, and no other is ever asked. A {@link WebRtcServer} takes only STUN servers,
     * and learns its public address from them.
     */
    public Builder iceServers(List<IceServer> iceServers) {
      values.iceServers = IceServerList.checked(iceServers);
      return this;
    }

    /**
     * Whether a {@link WebRtcServer} sends checks of its own, which reaches a peer that is lite,
     * and passes a firewall that only lets replies in. By default it does not. {@link
     * WebRtcEndpoint#open} always has full ICE.
     */
    public Builder fullIce(boolean fullIce) {
      values.fullIce = fullIce;
      return this;
    }

    /**
     * Whether a {@link WebRtcServer} also listens on TCP, with the number of its UDP port, for
     * peers whose network blocks UDP (RFC 6544). By default it does not.
     */
    public Builder tcp(boolean tcp) {
      values.tcp = tcp;
      return this;
    }

    /**
     * How many event loops serve a {@link WebRtcServer}'s port, from the default of 1 to 256. A
     * session stays on one, but a listener or tap that sessions share is called from several at
     * once.
     */
    public Builder loops(int loops) {
      values.loops = Arguments.range("loops", loops, 1, 256);
      return this;
    }

    /** The DTLS key and certificate. By default, or with null, each server generates its own. */
    public Builder identity(@Nullable Identity identity) {
      values.identity = identity;
      return this;
    }

    /**
     * The role to take when the offer leaves the choice. The default is the client's, which saves
     * half a round trip and suits every tested peer.
     */
    public Builder dtlsRole(DtlsRole dtlsRole) {
      values.dtlsRole = requireNonNull(dtlsRole, "dtlsRole");
      return this;
    }

    /** See {@link DtlsOptions.Builder#cipherProvider}. By default the JVM chooses. */
    public Builder cipherProvider(Provider cipherProvider) {
      DtlsOptions.builder().cipherProvider(cipherProvider); // Refuses one that lacks AES-GCM.
      values.cipherProvider = cipherProvider;
      return this;
    }

    /**
     * The settings of each association. Data channels decide four of them: the scheduler is
     * weighted-fair, partial reliability and stream reconfiguration are on, and the largest message
     * follows {@link #maxMessageSize}. {@link SctpOptions#localAddresses} is refused.
     */
    public Builder sctp(SctpOptions sctp) {
      Arguments.singleHomed(requireNonNull(sctp, "sctp").localAddresses(), "WebRTC");
      Arguments.unmarked(sctp.dscp(), "WebRTC");
      values.sctp = sctp;
      return this;
    }

    /**
     * The largest message to receive, as told to the peer: at most 1 GiB, and by default 256 KiB,
     * like Chromium. A larger one ends the session.
     */
    public Builder maxMessageSize(int maxMessageSize) {
      values.maxMessageSize = Arguments.range("maxMessageSize", maxMessageSize, 1, 1 << 30);
      return this;
    }

    /**
     * The most sessions at once, connecting ones included: 100,000 by default, as far as {@link
     * #maxMemory} has room.
     */
    public Builder maxSessions(int maxSessions) {
      values.maxSessions = Arguments.range("maxSessions", maxSessions, 1, 1 << 24);
      return this;
    }

    /**
     * The bytes that all sessions together may hold, as {@link
     * io.leadline.udp.EndpointOptions.Builder#maxMemory} describes. At least 1 MiB; by default a
     * third of the largest heap.
     */
    public Builder maxMemory(long maxMemory) {
      values.maxMemory = ProcessMemory.checkLimit(maxMemory);
      return this;
    }

    /** The most channels in one session, 4,096 by default. The peer's further ones are closed. */
    public Builder maxChannels(int maxChannels) {
      values.maxChannels = Arguments.range("maxChannels", maxChannels, 1, 65_535);
      return this;
    }

    /**
     * The time from the answer in which ICE, DTLS and SCTP must be up, and the time that an offer
     * waits for its answer: 30 s by default.
     */
    public Builder connectTimeout(Duration connectTimeout) {
      values.connectTimeout = Arguments.range("connectTimeout", connectTimeout, MILLI, DAY);
      return this;
    }

    /**
     * How long an open session survives with nothing authentic from the peer. The default of 30 s
     * is that of RFC 7675, under which browsers send a check about every 5 s. With full ICE only
     * the answers to this side's checks count.
     */
    public Builder silenceTimeout(Duration silenceTimeout) {
      values.silenceTimeout = Arguments.range("silenceTimeout", silenceTimeout, MILLI, DAY);
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#nativeSocket}. */
    public Builder nativeSocket(boolean nativeSocket) {
      values.nativeSocket = nativeSocket;
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#offload}. */
    public Builder offload(boolean offload) {
      values.offload = offload;
      return this;
    }

    /** See {@link io.leadline.udp.EndpointOptions.Builder#socketBufferSize}. */
    public Builder socketBufferSize(int socketBufferSize) {
      values.socketBufferSize =
          Arguments.range("socketBufferSize", socketBufferSize, 4096, 1 << 30);
      return this;
    }

    /** Shows every SCTP packet, decrypted, to {@code tap}. Closing the server leaves it open. */
    public Builder tap(@Nullable PacketTap tap) {
      values.tap = tap;
      return this;
    }

    /**
     * Builds the options.
     *
     * @throws IllegalArgumentException if {@link #publicTcpPort} is set without {@link #tcp}
     */
    public WebRtcOptions build() {
      if (values.publicTcpPort != 0 && !values.tcp) {
        throw new IllegalArgumentException("publicTcpPort needs tcp");
      }
      return new WebRtcOptions(OptionValues.copy(values));
    }
  }

  private static final class Values extends OptionValues {
    @Nullable InetAddress bindAddress;
    int udpPort;
    List<InetSocketAddress> publicAddresses = List.of();
    int publicPort;
    int publicTcpPort;
    List<IceServer> iceServers = List.of();
    boolean fullIce;
    boolean tcp;
    int loops = 1;
    @Nullable Identity identity;
    DtlsRole dtlsRole = DtlsRole.CLIENT;
    @Nullable Provider cipherProvider;
    SctpOptions sctp = SctpOptions.defaults();
    int maxMessageSize = DEFAULT_MAX_MESSAGE_SIZE;
    int maxSessions = 100_000;
    long maxMemory = ProcessMemory.LIMIT;
    int maxChannels = DEFAULT_MAX_CHANNELS;
    Duration connectTimeout = Duration.ofSeconds(30);
    Duration silenceTimeout = Duration.ofSeconds(30);
    boolean nativeSocket = true;
    boolean offload = true;
    int socketBufferSize = 4 << 20;
    @Nullable PacketTap tap;
  }
}

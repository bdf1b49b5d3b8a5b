package io.leadline.sctp;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.internal.util.Check;
import io.netty.buffer.ByteBufAllocator;
import java.net.InetAddress;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The immutable settings of an association. The builder's methods give ranges and defaults. */
public final class SctpOptions {
  /** How streams with data waiting take turns (RFC 8260, section 3). */
  public enum Scheduler {
    /** A message each; with I-DATA, a chunk each. */
    ROUND_ROBIN,
    /** Bytes in proportion to {@link Association#setStreamWeight}. */
    WEIGHTED_FAIR
  }

  /** How the sender finds its share of the path. */
  public enum Congestion {
    /** CUBIC (RFC 9438) with HyStart++, as TCP uses on most systems. */
    CUBIC,
    /** A model of bandwidth and delay, in the style of BBR. It keeps its rate under random loss. */
    BBR,
    /** The algorithm of RFC 9260, section 7.2. */
    RFC_9260
  }

  /** How a path MTU probe is padded. */
  public enum ProbeForm {
    /** {@link #PAD_CHUNK}, except over DTLS to a peer whose INIT suggests it cannot take one. */
    AUTO,
    /** HEARTBEAT and a PAD chunk (RFC 8899, section 6.2.1.2). */
    PAD_CHUNK,
    /** A HEARTBEAT with padded info. Its answer is as large, so it finds the smaller direction. */
    PADDED_HEARTBEAT
  }

  private static final SctpOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Builder values;

  private SctpOptions(Builder values) {
    this.values = values;
  }

  public static SctpOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder();
  }

  public Builder toBuilder() {
    return new Builder(values);
  }

  public int outboundStreams() {
    return values.outboundStreams;
  }

  public int maxInboundStreams() {
    return values.maxInboundStreams;
  }

  public int maxMessageSize() {
    return values.maxMessageSize;
  }

  public int receiveWindow() {
    return values.receiveWindow;
  }

  public int sendBufferHighMark() {
    return values.sendBufferHighMark;
  }

  public int sendBufferLowMark() {
    return values.sendBufferLowMark;
  }

  public int sendBufferLimit() {
    return values.sendBufferLimit;
  }

  public Duration connectTimeout() {
    return values.connectTimeout;
  }

  public Duration initialRto() {
    return values.initialRto;
  }

  public Duration minRto() {
    return values.minRto;
  }

  public Duration maxRto() {
    return values.maxRto;
  }

  public int maxRetransmissions() {
    return values.maxRetransmissions;
  }

  public int pathMaxRetransmissions() {
    return values.pathMaxRetransmissions;
  }

  public List<InetAddress> localAddresses() {
    return values.localAddresses;
  }

  public Duration heartbeatInterval() {
    return values.heartbeatInterval;
  }

  public Duration sackDelay() {
    return values.sackDelay;
  }

  public Duration cookieLifetime() {
    return values.cookieLifetime;
  }

  public boolean partialReliability() {
    return values.partialReliability;
  }

  public boolean streamReconfiguration() {
    return values.streamReconfiguration;
  }

  public boolean interleaving() {
    return values.interleaving;
  }

  public boolean zeroChecksum() {
    return values.zeroChecksum;
  }

  public Scheduler scheduler() {
    return values.scheduler;
  }

  public Congestion congestion() {
    return values.congestion;
  }

  public ProbeForm probeForm() {
    return values.probeForm;
  }

  public PathMtuOptions pathMtu() {
    return values.pathMtu;
  }

  public @Nullable ByteBufAllocator allocator() {
    return values.allocator;
  }

  /** Builds {@link SctpOptions}. Not for several threads at once. */
  public static final class Builder {
    private static final int MIB = 1 << 20;
    private static final Duration MILLI = Duration.ofMillis(1);
    private static final Duration DAY = Duration.ofDays(1);

    private int outboundStreams = 65_535;
    private int maxInboundStreams = 65_535;
    private int maxMessageSize = 16 * MIB;
    private int receiveWindow = 16 * MIB;
    private int sendBufferHighMark = MIB;
    private int sendBufferLowMark = MIB / 2;
    private int sendBufferLimit = 64 * MIB;
    private Duration connectTimeout = Duration.ofSeconds(30);
    private Duration initialRto = Duration.ofSeconds(1);
    private Duration minRto = Duration.ofSeconds(1);
    private Duration maxRto = Duration.ofMinutes(1);
    private int maxRetransmissions = 10;
    private int pathMaxRetransmissions = 5;
    private List<InetAddress> localAddresses = List.of();
    private Duration heartbeatInterval = Duration.ofSeconds(15);
    private Duration sackDelay = Duration.ofMillis(200);
    private Duration cookieLifetime = Duration.ofMinutes(1);
    private boolean partialReliability = true;
    private boolean streamReconfiguration = true;
    private boolean interleaving = true;
    private boolean zeroChecksum = true;
    private Scheduler scheduler = Scheduler.ROUND_ROBIN;
    private Congestion congestion = Congestion.CUBIC;
    private ProbeForm probeForm = ProbeForm.AUTO;
    private PathMtuOptions pathMtu = PathMtuOptions.defaults();
    private @Nullable ByteBufAllocator allocator;

    private Builder() {}

    private Builder(Builder other) {
      outboundStreams = other.outboundStreams;
      maxInboundStreams = other.maxInboundStreams;
      maxMessageSize = other.maxMessageSize;
      receiveWindow = other.receiveWindow;
      sendBufferHighMark = other.sendBufferHighMark;
      sendBufferLowMark = other.sendBufferLowMark;
      sendBufferLimit = other.sendBufferLimit;
      connectTimeout = other.connectTimeout;
      initialRto = other.initialRto;
      minRto = other.minRto;
      maxRto = other.maxRto;
      maxRetransmissions = other.maxRetransmissions;
      pathMaxRetransmissions = other.pathMaxRetransmissions;
      localAddresses = other.localAddresses;
      heartbeatInterval = other.heartbeatInterval;
      sackDelay = other.sackDelay;
      cookieLifetime = other.cookieLifetime;
      partialReliability = other.partialReliability;
      streamReconfiguration = other.streamReconfiguration;
      interleaving = other.interleaving;
      zeroChecksum = other.zeroChecksum;
      scheduler = other.scheduler;
      congestion = other.congestion;
      probeForm = other.probeForm;
      pathMtu = other.pathMtu;
      allocator = other.allocator;
    }

    /**
     * The streams to ask for, from 1 to the default of 65,535. A stream costs nothing until used.
     */
    public Builder outboundStreams(int outboundStreams) {
      this.outboundStreams = Check.range("outboundStreams", outboundStreams, 1, 65_535);
      return this;
    }

    /** The most streams that the peer may send on, from 1 to the default of 65,535. */
    public Builder maxInboundStreams(int maxInboundStreams) {
      this.maxInboundStreams = Check.range("maxInboundStreams", maxInboundStreams, 1, 65_535);
      return this;
    }

    /**
     * The largest message to receive: 16 MiB by default, at most 1 GiB. A larger one aborts the
     * association. It may exceed the receive window.
     */
    public Builder maxMessageSize(int maxMessageSize) {
      this.maxMessageSize = Check.range("maxMessageSize", maxMessageSize, 1, 1024 * MIB);
      return this;
    }

    /**
     * The most bytes to hold for delivery, besides one message in reassembly. The window starts at
     * 512 KiB, grows to this as the reader keeps up, and shrinks when idle. The default of 16 MiB
     * fills 1 Gbit/s at 100 ms.
     */
    public Builder receiveWindow(int receiveWindow) {
      this.receiveWindow = Check.range("receiveWindow", receiveWindow, 1500, 1024 * MIB);
      return this;
    }

    /** The unsent bytes at which {@link Association#send} returns false: 1 MiB by default. */
    public Builder sendBufferHighMark(int sendBufferHighMark) {
      this.sendBufferHighMark =
          Check.range("sendBufferHighMark", sendBufferHighMark, 1, Integer.MAX_VALUE);
      return this;
    }

    /**
     * The unsent bytes at which {@link AssociationListener#onWritable} follows: 512 KiB by default.
     */
    public Builder sendBufferLowMark(int sendBufferLowMark) {
      this.sendBufferLowMark =
          Check.range("sendBufferLowMark", sendBufferLowMark, 0, Integer.MAX_VALUE);
      return this;
    }

    /** The unsent bytes at which {@link Association#send} throws: 64 MiB by default. */
    public Builder sendBufferLimit(int sendBufferLimit) {
      this.sendBufferLimit = Check.range("sendBufferLimit", sendBufferLimit, 1, Integer.MAX_VALUE);
      return this;
    }

    /**
     * How long a handshake may take: 30 s by default. It also ends after the 8 retransmissions of
     * RFC 9260.
     */
    public Builder connectTimeout(Duration connectTimeout) {
      this.connectTimeout = Check.range("connectTimeout", connectTimeout, MILLI, DAY);
      return this;
    }

    /** RTO.Initial: 1 s by default, as in RFC 9260. */
    public Builder initialRto(Duration initialRto) {
      this.initialRto = Check.range("initialRto", initialRto, MILLI, DAY);
      return this;
    }

    /** RTO.Min: 1 s by default, as in RFC 9260. Most losses are repaired without this timer. */
    public Builder minRto(Duration minRto) {
      this.minRto = Check.range("minRto", minRto, MILLI, DAY);
      return this;
    }

    /** RTO.Max: 60 s by default, as in RFC 9260. */
    public Builder maxRto(Duration maxRto) {
      this.maxRto = Check.range("maxRto", maxRto, MILLI, DAY);
      return this;
    }

    /**
     * Association.Max.Retrans: the timeouts in a row that an association survives. 10 by default,
     * as in RFC 9260.
     */
    public Builder maxRetransmissions(int maxRetransmissions) {
      this.maxRetransmissions = Check.range("maxRetransmissions", maxRetransmissions, 1, 1000);
      return this;
    }

    /**
     * Path.Max.Retrans: the timeouts in a row after which a path counts as failed. 5 by default, as
     * in RFC 9260. Data leaves a path at its first timeout, if there is another.
     */
    public Builder pathMaxRetransmissions(int count) {
      this.pathMaxRetransmissions = Check.range("pathMaxRetransmissions", count, 1, 1000);
      return this;
    }

    /**
     * Turns on multihoming over UDP: tells the peer these addresses, at most 8, and uses those that
     * it lists. They must reach the peer unchanged, so by default there are none and NAT works.
     */
    public Builder localAddresses(Collection<? extends InetAddress> addresses) {
      List<InetAddress> copy = List.copyOf(new LinkedHashSet<>(addresses));
      Check.range("localAddresses.size()", copy.size(), 0, 8);
      for (InetAddress address : copy) {
        if (address.isAnyLocalAddress()
            || address.isMulticastAddress()
            || address.isLinkLocalAddress()) {
          throw new IllegalArgumentException("localAddresses cannot have " + address);
        }
      }
      this.localAddresses = copy;
      return this;
    }

    /**
     * HB.interval, or zero for no heartbeats. The default of 15 s keeps a NAT binding alive (RFC
     * 6951).
     */
    public Builder heartbeatInterval(Duration heartbeatInterval) {
      this.heartbeatInterval =
          Check.range("heartbeatInterval", heartbeatInterval, Duration.ZERO, DAY);
      return this;
    }

    /**
     * The longest wait to acknowledge a lone packet: 200 ms by default and at most 500, as in RFC
     * 9260.
     */
    public Builder sackDelay(Duration sackDelay) {
      this.sackDelay = Check.range("sackDelay", sackDelay, Duration.ZERO, Duration.ofMillis(500));
      return this;
    }

    /** Valid.Cookie.Life: 60 s by default, as in RFC 9260, and at most 5 minutes. */
    public Builder cookieLifetime(Duration cookieLifetime) {
      this.cookieLifetime =
          Check.range("cookieLifetime", cookieLifetime, MILLI, Duration.ofMinutes(5));
      return this;
    }

    /** Whether to offer partial reliability (RFC 3758). On by default. */
    public Builder partialReliability(boolean partialReliability) {
      this.partialReliability = partialReliability;
      return this;
    }

    /** Whether to offer resetting and adding streams (RFC 6525). On by default. */
    public Builder streamReconfiguration(boolean streamReconfiguration) {
      this.streamReconfiguration = streamReconfiguration;
      return this;
    }

    /**
     * Whether to offer I-DATA (RFC 8260), with which a large message holds up no other stream. On
     * by default.
     */
    public Builder interleaving(boolean interleaving) {
      this.interleaving = interleaving;
      return this;
    }

    /**
     * Whether to leave checksums to DTLS where there is DTLS and the peer agrees (RFC 9653). On by
     * default.
     */
    public Builder zeroChecksum(boolean zeroChecksum) {
      this.zeroChecksum = zeroChecksum;
      return this;
    }

    /** How streams take turns: round robin by default. */
    public Builder scheduler(Scheduler scheduler) {
      this.scheduler = requireNonNull(scheduler, "scheduler");
      return this;
    }

    /** The congestion control of what this side sends: CUBIC by default. */
    public Builder congestion(Congestion congestion) {
      this.congestion = requireNonNull(congestion, "congestion");
      return this;
    }

    /**
     * How probes are padded: chosen for each peer by default. Over DTLS the wrong form can crash a
     * peer, and with a chosen form the ceiling must also be one that the peer survives.
     */
    public Builder probeForm(ProbeForm probeForm) {
      this.probeForm = requireNonNull(probeForm, "probeForm");
      return this;
    }

    /** The settings of path MTU discovery. */
    public Builder pathMtu(PathMtuOptions pathMtu) {
      this.pathMtu = requireNonNull(pathMtu, "pathMtu");
      return this;
    }

    /**
     * Receives messages into buffers from this allocator, each released when its callback returns.
     * By default, or with null, each message gets a new array.
     */
    public Builder allocator(@Nullable ByteBufAllocator allocator) {
      this.allocator = allocator;
      return this;
    }

    /**
     * Returns the options.
     *
     * @throws IllegalArgumentException if two settings contradict each other
     */
    public SctpOptions build() {
      Check.range("sendBufferHighMark", sendBufferHighMark, 1, sendBufferLimit);
      Check.range("sendBufferLowMark", sendBufferLowMark, 0, sendBufferHighMark - 1);
      Check.range("minRto", minRto, MILLI, maxRto);
      Check.range("initialRto", initialRto, MILLI, maxRto);
      return new SctpOptions(new Builder(this));
    }
  }
}

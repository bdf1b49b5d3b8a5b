package io.leadline.pmtud;

import java.time.Duration;
import java.util.OptionalInt;

/** How to search. Immutable. Every size here is an IP packet's, all headers included. */
public final class PathMtuOptions {
  private static final PathMtuOptions DEFAULTS = builder().build();
  private static final int UNSET = 0;

  /** A private copy, never changed. */
  private final Builder values;

  private PathMtuOptions(Builder values) {
    this.values = values;
  }

  public static PathMtuOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder();
  }

  /** Returns a builder that starts from these options. */
  public Builder toBuilder() {
    return new Builder(values);
  }

  /** Empty where the default for the path applies. */
  public OptionalInt floor() {
    return optional(values.floor);
  }

  /** Empty where the default for the path applies. */
  public OptionalInt base() {
    return optional(values.base);
  }

  /** Empty where the default for the path applies. */
  public OptionalInt ceiling() {
    return optional(values.ceiling);
  }

  public boolean search() {
    return values.search;
  }

  public boolean usePacketTooBig() {
    return values.usePacketTooBig;
  }

  public int maxProbes() {
    return values.maxProbes;
  }

  public Duration probeTimeout() {
    return values.probeTimeout;
  }

  public Duration raiseInterval() {
    return values.raiseInterval;
  }

  private static OptionalInt optional(int size) {
    return size == UNSET ? OptionalInt.empty() : OptionalInt.of(size);
  }

  private static void checkOrder(String lowName, int low, String highName, int high) {
    if (high != UNSET && low > high) {
      throw new IllegalArgumentException(
          lowName + " (" + low + ") must not exceed " + highName + " (" + high + ")");
    }
  }

  /** Builds {@link PathMtuOptions}. A bad value throws {@link IllegalArgumentException}. */
  public static final class Builder {
    private static final Duration SECOND = Duration.ofSeconds(1);
    private static final Duration DAY = Duration.ofDays(1);

    private int floor = UNSET;
    private int base = UNSET;
    private int ceiling = UNSET;
    private boolean search = true;
    private boolean usePacketTooBig = true;
    private int maxProbes = 3;
    private Duration probeTimeout = SECOND;
    private Duration raiseInterval = Duration.ofMinutes(10);

    private Builder() {}

    private Builder(Builder other) {
      floor = other.floor;
      base = other.base;
      ceiling = other.ceiling;
      search = other.search;
      usePacketTooBig = other.usePacketTooBig;
      maxProbes = other.maxProbes;
      probeTimeout = other.probeTimeout;
      raiseInterval = other.raiseInterval;
    }

    /**
     * The smallest size to fall back to (MIN_PLPMTU). By default what every host must accept: 576
     * over IPv4 and 1280 over IPv6. Over IPv6 a smaller floor counts as 1280.
     */
    public Builder floor(int mtu) {
      floor = size("floor", mtu);
      return this;
    }

    /**
     * The size to start from, and to return to after a black hole (BASE_PLPMTU). By default 1228
     * over IPv4, which is the 1200-byte payload of RFC 8899, section 5.1.2, and 1280 over IPv6.
     */
    public Builder base(int mtu) {
      base = size("base", mtu);
      return this;
    }

    /**
     * The largest size to send, probes included (MAX_PLPMTU). The interface MTU caps it. By default
     * 9216, the usual limit of jumbo frames.
     */
    public Builder ceiling(int mtu) {
      ceiling = size("ceiling", mtu);
      return this;
    }

    /** False sends no probes and stays at the base size. By default true. */
    public Builder search(boolean enabled) {
      search = enabled;
      return this;
    }

    /** False ignores ICMP Packet Too Big messages, valid ones too. By default true. */
    public Builder usePacketTooBig(boolean enabled) {
      usePacketTooBig = enabled;
      return this;
    }

    /** How many lost probes rule a size out (MAX_PROBES). By default 3, as in RFC 8899. */
    public Builder maxProbes(int count) {
      maxProbes = Ranges.check("maxProbes", count, 1, 16);
      return this;
    }

    /**
     * How long an answer may take (PROBE_TIMER); three round trips, where that is longer. By
     * default one second, the least that RFC 8899 allows.
     */
    public Builder probeTimeout(Duration timeout) {
      probeTimeout = Ranges.check("probeTimeout", timeout, SECOND, DAY);
      return this;
    }

    /** The time between searches (PMTU_RAISE_TIMER). By default 600 s, as in RFC 8899. */
    public Builder raiseInterval(Duration interval) {
      raiseInterval = Ranges.check("raiseInterval", interval, SECOND, DAY);
      return this;
    }

    public PathMtuOptions build() {
      checkOrder("floor", floor, "base", base);
      checkOrder("floor", floor, "ceiling", ceiling);
      checkOrder("base", base, "ceiling", ceiling);
      return new PathMtuOptions(new Builder(this));
    }

    private static int size(String name, int mtu) {
      return Ranges.check(name, mtu, PlpmtuLimits.IPV4_FLOOR, PlpmtuLimits.LARGEST);
    }
  }
}

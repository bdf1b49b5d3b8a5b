package io.leadline.webrtc;

import io.leadline.sctp.internal.util.Arguments;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/** The immutable properties of a channel. The default is ordered, reliable and opened in-band. */
public final class ChannelOptions {
  /** The most UTF-8 bytes in a label, and in a protocol (RFC 8832, section 5.1). */
  public static final int MAX_NAME_SIZE = 65_535;

  private static final int NONE = -1;
  private static final ChannelOptions DEFAULTS = builder().build();

  /** A private copy, never changed. */
  private final Builder values;

  private ChannelOptions(Builder values) {
    this.values = values;
  }

  public static ChannelOptions defaults() {
    return DEFAULTS;
  }

  public static Builder builder() {
    return new Builder();
  }

  public Builder toBuilder() {
    return new Builder(values);
  }

  public String protocol() {
    return values.protocol;
  }

  public boolean ordered() {
    return values.ordered;
  }

  public OptionalInt maxRetransmissions() {
    return optional(values.maxRetransmissions);
  }

  public Optional<Duration> lifetime() {
    return Optional.ofNullable(values.lifetime);
  }

  public int priority() {
    return values.priority;
  }

  public OptionalInt negotiatedId() {
    return optional(values.negotiatedId);
  }

  private static OptionalInt optional(int value) {
    return value == NONE ? OptionalInt.empty() : OptionalInt.of(value);
  }

  /** Builds {@link ChannelOptions}. Not for several threads at once. */
  public static final class Builder {
    private String protocol = "";
    private boolean ordered = true;
    private int maxRetransmissions = NONE;
    private @Nullable Duration lifetime;
    private int priority = 256;
    private int negotiatedId = NONE;

    private Builder() {}

    private Builder(Builder other) {
      protocol = other.protocol;
      ordered = other.ordered;
      maxRetransmissions = other.maxRetransmissions;
      lifetime = other.lifetime;
      priority = other.priority;
      negotiatedId = other.negotiatedId;
    }

    /** The name of the subprotocol. Empty by default. */
    public Builder protocol(String protocol) {
      int size = protocol.getBytes(StandardCharsets.UTF_8).length;
      Arguments.range("the size of protocol", size, 0, MAX_NAME_SIZE);
      this.protocol = protocol;
      return this;
    }

    /** Whether messages arrive in the order sent. On by default. */
    public Builder ordered(boolean ordered) {
      this.ordered = ordered;
      return this;
    }

    /** Gives up on a message rather than retransmit it more often. No limit by default. */
    public Builder maxRetransmissions(int maxRetransmissions) {
      this.maxRetransmissions =
          Arguments.range("maxRetransmissions", maxRetransmissions, 0, Integer.MAX_VALUE);
      return this;
    }

    /** Gives up on a message this long after it is sent, at most 24 days. No limit by default. */
    public Builder lifetime(Duration lifetime) {
      this.lifetime = Arguments.range("lifetime", lifetime, Duration.ZERO, Duration.ofDays(24));
      return this;
    }

    /**
     * The channel's share of the bytes sent, relative to other channels: from 1 to 65,535. RFC 8831
     * names 128, the default of 256, 512 and 1024. Some peers always give 0, which counts as 256.
     */
    public Builder priority(int priority) {
      this.priority = Arguments.range("priority", priority, 0, 65_535);
      return this;
    }

    /**
     * Makes the channel pre-negotiated: nothing is announced, and the peer must create a channel
     * with the same id, from 0 to 65,534.
     */
    public Builder negotiatedId(int negotiatedId) {
      this.negotiatedId = Arguments.range("negotiatedId", negotiatedId, 0, 65_534);
      return this;
    }

    /**
     * Returns the options.
     *
     * @throws IllegalArgumentException if both a lifetime and a retransmission limit are set
     */
    public ChannelOptions build() {
      if (lifetime != null && maxRetransmissions != NONE) {
        throw new IllegalArgumentException("lifetime and maxRetransmissions exclude each other");
      }
      return new ChannelOptions(new Builder(this));
    }
  }
}

package io.leadline.udp.internal;

import io.leadline.sctp.SctpOptions;

/** Argument checks whose errors name the argument. */
public final class Arguments {
  private Arguments() {}

  /** Refuses multihoming on a transport that has one address at each end. */
  public static SctpOptions singleHomed(SctpOptions options, String transport) {
    if (!options.localAddresses().isEmpty()) {
      throw new IllegalArgumentException(
          "localAddresses needs plain UDP: there is no multihoming over " + transport);
    }
    return options;
  }

  public static int range(String name, int value, int min, int max) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(
          name + " must be from " + min + " to " + max + ", but is " + value);
    }
    return value;
  }
}

package io.leadline.sctp.internal.handshake;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The IP addresses that the two sides list in a handshake (RFC 9260, section 5.1.2). */
final class AddressParameters {
  private AddressParameters() {}

  static byte[] parameter(byte[] address) {
    return Tlv.encode(
        address.length == 4 ? InitParser.IPV4_ADDRESS : InitParser.IPV6_ADDRESS, address);
  }

  /** The parameters that list this side's addresses. There are none unless the user gave some. */
  static List<byte[]> parameters(SctpOptions options) {
    return options.localAddresses().stream()
        .map(address -> parameter(address.getAddress()))
        .toList();
  }

  /** The handshake's address, then those listed that can be the same host seen from here. */
  static List<InetAddress> ofPeer(InetAddress source, List<byte[]> listed) {
    Set<InetAddress> addresses = new LinkedHashSet<>(List.of(source));
    for (byte[] bytes : listed) {
      InetAddress address = parse(bytes);
      if (!address.isAnyLocalAddress()
          && !address.isMulticastAddress()
          && !address.isLinkLocalAddress()
          && !(bytes.length == 4 && ByteBuffer.wrap(bytes).getInt() == -1)
          && (!address.isLoopbackAddress() || source.isLoopbackAddress())) {
        addresses.add(address);
      }
    }
    return List.copyOf(addresses);
  }

  private static InetAddress parse(byte[] bytes) {
    try {
      return InetAddress.getByAddress(bytes);
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException("an address has 4 or 16 bytes", e);
    }
  }
}

package io.leadline.sctp.internal.host;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.DatagramPath;
import java.net.InetAddress;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Describes a path to the association above it.
 *
 * @param peerAddress only binds cookies, so it stays the same when the path changes
 */
public record PathUnderlay(
    DatagramPath path,
    InetAddress peerAddress,
    Function<InetAddress, @Nullable Encapsulation> routes)
    implements Underlay {

  /** For a peer with one address. */
  public PathUnderlay(DatagramPath path) {
    this(path, path.remoteAddress(0).getAddress(), address -> null);
  }

  @Override
  public Encapsulation encapsulation() {
    return path.encapsulation();
  }

  @Override
  public boolean isDtls() {
    return path.isDtls();
  }

  @Override
  public long roundTrip() {
    return path.roundTrip();
  }
}

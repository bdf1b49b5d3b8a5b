package io.leadline.netty.channel;

import static java.util.Objects.requireNonNull;

import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import java.io.IOException;
import java.net.BindException;
import java.net.InetAddress;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * An endpoint that channels share, since a process can bind a UDP port only once. It closes when
 * the last of its channels and their associations has ended.
 *
 * <p>Opening one waits for a Leadline loop, and those loops release endpoints. So the lock that
 * they take is never held during a wait.
 */
final class SharedEndpoint {
  /** How long a bind waits for a socket that is closing. */
  private static final long LEAVE_MILLIS = 1000;

  private static final Object OPENING = new Object();

  /** Those whose socket is open. It is also the lock of their counts. */
  private static final List<SharedEndpoint> ALL = new ArrayList<>();

  final SctpEndpoint endpoint;

  /** Null if the endpoint is the program's own. */
  private final @Nullable EndpointOptions requested;

  private final CompletableFuture<Void> freed = new CompletableFuture<>();
  private int users = 1;

  private SharedEndpoint(SctpEndpoint endpoint, @Nullable EndpointOptions requested) {
    this.endpoint = endpoint;
    this.requested = requested;
  }

  /**
   * Returns an endpoint that receives at the addresses, or with none at every address.
   *
   * @param inPart whether it may leave out the addresses of the endpoints {@link #beside} it
   */
  static SharedEndpoint acquire(SctpConfig config, List<InetAddress> addresses, boolean inPart)
      throws IOException {
    SctpEndpoint own = config.endpoint();
    if (own != null) {
      return new SharedEndpoint(own, null);
    }
    // In IP a port is held at each listed address, so one endpoint serves all that can be listed.
    boolean narrow =
        addresses.size() == 1 && (!config.directlyInIp() || addresses.get(0).isLinkLocalAddress());
    InetAddress address = narrow ? addresses.get(0) : null;
    EndpointOptions wanted =
        EndpointOptions.builder()
            .bindAddress(address)
            .udpPort(config.wantedUdpPort())
            .directlyInIp(config.directlyInIp())
            .refuseUnheldPorts(config.directlyInIp() && config.refusesUnheldPorts())
            .build();
    synchronized (OPENING) {
      List<SharedEndpoint> inTheWay = new ArrayList<>();
      synchronized (ALL) {
        for (SharedEndpoint each : ALL) {
          if (each.serves(wanted, addresses) && each.tryRetain()) {
            return each;
          } else if (each.hasUdpPort(wanted.udpPort())) {
            inTheWay.add(each);
          }
        }
      }
      // The one to widen is one that has all addresses already, or else one of those wanted.
      inTheWay.sort(
          Comparator.comparing((SharedEndpoint each) -> !each.isWildcard())
              .thenComparing(each -> !addresses.contains(each.address())));
      for (SharedEndpoint each : inTheWay) {
        if (address == null && each.tryRetain()) {
          if (each.tryWiden(addresses, inPart)) {
            return each;
          }
          each.release(); // The open below names the remedy.
          break;
        } else if (address == null || each.receivesAt(addresses)) {
          each.awaitFreed();
        }
      }
      SharedEndpoint opened = new SharedEndpoint(open(wanted), wanted);
      synchronized (ALL) {
        ALL.add(opened);
      }
      return opened;
    }
  }

  private static SctpEndpoint open(EndpointOptions options) throws IOException {
    try {
      return SctpEndpoint.open(options);
    } catch (BindException e) {
      if (options.udpPort() == 0) {
        throw e;
      }
      String advice =
          ". Only one socket can have a UDP port at an address."
              + " LeadlineChannelOption.LOCAL_UDP_PORT chooses another";
      throw (BindException) new BindException(e.getMessage() + advice).initCause(e);
    }
  }

  private boolean tryWiden(List<InetAddress> addresses, boolean inPart) {
    List<SctpEndpoint> others = beside().stream().map(each -> each.endpoint).toList();
    try {
      if (inPart || noneBesideAt(addresses)) {
        endpoint.bindAllAddresses(others);
        return true;
      }
    } catch (IOException takenElsewhere) {
      // Another process has the port at some address.
    }
    return false;
  }

  /** With none, whether it receives at every address. */
  boolean receivesAt(List<InetAddress> addresses) {
    return isWildcard() ? noneBesideAt(addresses) : addresses.equals(List.of(address()));
  }

  private boolean noneBesideAt(List<InetAddress> addresses) {
    return beside().stream()
        .noneMatch(each -> addresses.isEmpty() || addresses.contains(each.address()));
  }

  /**
   * The others in use that have its UDP port. The kernel gives each what comes to its own address.
   */
  List<SharedEndpoint> beside() {
    int port = requested == null ? 0 : endpoint.localAddress().getPort();
    synchronized (ALL) {
      return ALL.stream()
          .filter(each -> each != this && each.users > 0 && each.hasUdpPort(port))
          .toList();
    }
  }

  InetAddress address() {
    return endpoint.localAddress().getAddress();
  }

  private boolean isWildcard() {
    return address().isAnyLocalAddress();
  }

  /** False if it has closed. */
  boolean tryRetain() {
    synchronized (ALL) {
      users += users > 0 ? 1 : 0;
      return users > 0;
    }
  }

  /** Returns whether that has closed it. */
  @SuppressWarnings("FutureReturnValueIgnored") // A shutdown cannot fail.
  boolean release() {
    synchronized (ALL) {
      if (--users > 0 || requested == null) {
        return false;
      }
    }
    endpoint
        .shutdown()
        .thenRun(
            () -> {
              synchronized (ALL) {
                ALL.remove(this);
              }
              freed.complete(null);
            });
    return true;
  }

  /** Waits a moment for the socket to close. */
  void awaitFreed() {
    try {
      freed.get(LEAVE_MILLIS, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException stillInUse) {
      // A bind that needs the port will say so.
    }
  }

  private boolean serves(EndpointOptions wanted, List<InetAddress> addresses) {
    EndpointOptions own = requireNonNull(requested);
    if (wanted.udpPort() != 0) {
      return hasUdpPort(wanted.udpPort()) && receivesAt(addresses);
    }
    return own.udpPort() == 0
        && own.directlyInIp() == wanted.directlyInIp()
        && own.refuseUnheldPorts() == wanted.refuseUnheldPorts()
        && Objects.equals(own.bindAddress(), wanted.bindAddress());
  }

  private boolean hasUdpPort(int port) {
    return endpoint.localAddress().getPort() == port && port != 0;
  }
}

package io.leadline.udp.internal.jdk;

import com.sun.nio.sctp.Association;
import com.sun.nio.sctp.AssociationChangeNotification;
import com.sun.nio.sctp.AssociationChangeNotification.AssocChangeEvent;
import com.sun.nio.sctp.MessageInfo;
import com.sun.nio.sctp.Notification;
import com.sun.nio.sctp.PeerAddressChangeNotification;
import com.sun.nio.sctp.PeerAddressChangeNotification.AddressChangeEvent;
import com.sun.nio.sctp.SendFailedNotification;
import com.sun.nio.sctp.ShutdownNotification;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An association in the types of {@code com.sun.nio.sctp}. */
@SuppressWarnings("exports") // Its users require jdk.sctp themselves.
public final class JdkAssociation extends Association {
  private static final AtomicInteger IDS = new AtomicInteger();

  private static final long LONGEST_LIFETIME_MILLIS = Duration.ofDays(24).toMillis();

  public final InetSocketAddress peer;

  /** What was last reported of each path. */
  private final Map<InetAddress, PathStatus.State> states = new HashMap<>(0);

  private InetAddress primary;

  public JdkAssociation(int inboundStreams, int outboundStreams, InetSocketAddress peer) {
    super(IDS.incrementAndGet(), inboundStreams, outboundStreams);
    this.peer = peer;
    primary = peer.getAddress();
  }

  /** The address of a received {@code MessageInfo}, which an echo sends back, is no preference. */
  public static @Nullable SocketAddress preferredAddress(MessageInfo info) {
    return info instanceof ReceivedInfo ? null : info.address();
  }

  public static Message withTimeToLive(Message message, MessageInfo info) {
    long millis = Math.min(info.timeToLive(), LONGEST_LIFETIME_MILLIS);
    return millis > 0 ? message.withLifetime(Duration.ofMillis(millis)) : message;
  }

  /**
   * Reports what is new about a path. On the association's loop only.
   *
   * @param isPrimary whether it is the primary as the program knows it
   */
  public void describe(PathStatus path, boolean isPrimary, Consumer<Notification> report) {
    InetAddress address = path.address();
    if (isPrimary && !address.equals(primary)) {
      primary = address;
      report.accept(addressChanged(address, AddressChangeEvent.ADDR_MADE_PRIMARY));
    }
    // The JDK has no word for a path that has only potentially failed.
    boolean active = path.state() == PathStatus.State.ACTIVE;
    if (!active && path.state() != PathStatus.State.FAILED) {
      return;
    }
    PathStatus.State before = states.put(address, path.state());
    if (before == null && address.equals(peer.getAddress())) {
      before = PathStatus.State.ACTIVE;
    }
    if (before != path.state()) {
      AddressChangeEvent reached =
          before == null ? AddressChangeEvent.ADDR_CONFIRMED : AddressChangeEvent.ADDR_AVAILABLE;
      report.accept(
          addressChanged(address, active ? reached : AddressChangeEvent.ADDR_UNREACHABLE));
    }
  }

  /** Describes a read of so many bytes of a message. */
  public MessageInfo infoOf(Message message, int bytes) {
    return new ReceivedInfo(this, message, bytes);
  }

  public Notification changed(AssocChangeEvent event) {
    return new AssociationChangeNotification() {
      @Override
      public Association association() {
        return JdkAssociation.this;
      }

      @Override
      public AssocChangeEvent event() {
        return event;
      }

      @Override
      public String toString() {
        return event + " of " + association();
      }
    };
  }

  public Notification shutDown() {
    return new ShutdownNotification() {
      @Override
      public Association association() {
        return JdkAssociation.this;
      }

      @Override
      public String toString() {
        return "shutdown of " + association();
      }
    };
  }

  private Notification addressChanged(InetAddress address, AddressChangeEvent event) {
    return new PeerAddressChangeNotification() {
      @Override
      public SocketAddress address() {
        return new InetSocketAddress(address, peer.getPort());
      }

      @Override
      public Association association() {
        return JdkAssociation.this;
      }

      @Override
      public AddressChangeEvent event() {
        return event;
      }

      @Override
      public String toString() {
        return event + " of " + address();
      }
    };
  }

  public Notification sendFailed(Message message) {
    ByteBuffer payload = ByteBuffer.wrap(message.bytes());
    return new SendFailedNotification() {
      @Override
      public Association association() {
        return JdkAssociation.this;
      }

      @Override
      public SocketAddress address() {
        return peer;
      }

      @Override
      public ByteBuffer buffer() {
        return payload;
      }

      /** The JDK leaves its meaning to the implementation, and there is only one cause. */
      @Override
      public int errorCode() {
        return 0;
      }

      @Override
      public int streamNumber() {
        return message.stream();
      }

      @Override
      public String toString() {
        return "failure to send " + message;
      }
    };
  }

  @Override
  public String toString() {
    return "association " + associationID() + " with " + peer;
  }
}

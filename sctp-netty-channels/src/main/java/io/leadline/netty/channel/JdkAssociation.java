package io.leadline.netty.channel;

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
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/** An association in the types of {@code com.sun.nio.sctp}, which Netty's interfaces use. */
final class JdkAssociation extends Association {
  private static final AtomicInteger IDS = new AtomicInteger();

  final InetSocketAddress peer;

  JdkAssociation(int inboundStreams, int outboundStreams, InetSocketAddress peer) {
    super(IDS.incrementAndGet(), inboundStreams, outboundStreams);
    this.peer = peer;
  }

  MessageInfo infoOf(Message message) {
    return new ReceivedInfo(this, message);
  }

  Notification changed(AssocChangeEvent event) {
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

  Notification shutDown() {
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

  Notification addressChanged(InetAddress address, AddressChangeEvent event) {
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

  Notification sendFailed(Message message) {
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

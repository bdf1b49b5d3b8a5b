package io.leadline.cli.client;

import io.leadline.cli.common.Endpoints;
import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.cli.output.Totals;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Opens associations from one endpoint. */
public final class AssociationClient implements Client {
  private final SctpEndpoint endpoint;
  private final int sctpPort;
  private final int localPort;
  private final SctpOptions options;
  private final Delivery delivery;

  /** The servers to try, each with its addresses, and once one has answered only that. */
  private volatile List<List<InetSocketAddress>> peers;

  public AssociationClient(
      SctpEndpoint endpoint,
      List<List<InetSocketAddress>> peers,
      int sctpPort,
      int localPort,
      SctpOptions options,
      Delivery delivery) {
    this.endpoint = endpoint;
    this.peers = peers;
    this.sctpPort = sctpPort;
    this.localPort = localPort;
    this.options = options;
    this.delivery = delivery;
  }

  @Override
  public Conversation connect(Conversation.Listener listener, Interrupt interrupt) {
    Association association = interrupt.firstOf(peers, peer -> connect(peer, listener, interrupt));
    if (delivery.stream() >= association.outboundStreams()) {
      String streams = Text.count(association.outboundStreams(), "stream");
      throw new Failure(
          "there is no stream " + delivery.stream() + ": the peer accepts only " + streams);
    }
    return new Open(association, delivery);
  }

  /** Waits for the handshake with any of a server's addresses. */
  private Association connect(
      List<InetSocketAddress> peer, Conversation.Listener listener, Interrupt interrupt) {
    String what =
        "cannot connect to " + String.join(" or ", peer.stream().map(Text::address).toList());
    try {
      Association opened =
          interrupt.await(
              what, endpoint.connect(peer, sctpPort, localPort, options, new Events(listener)));
      peers = List.of(peer);
      return opened;
    } catch (IllegalArgumentException e) {
      throw Endpoints.refused(what, e);
    }
  }

  @Override
  public void close() {
    endpoint.close();
  }

  private record Open(Association association, Delivery delivery) implements Conversation {
    @Override
    public BooleanSupplier sender(byte[] payload) {
      Message message =
          Message.wrap(payload)
              .withStream(delivery.stream())
              .withPpid(delivery.ppid())
              .withUnordered(delivery.unordered());
      return () -> association.send(message);
    }

    @Override
    public boolean isOpen() {
      return association.isOpen();
    }

    @Override
    public InetSocketAddress remoteAddress() {
      return association.remoteAddress();
    }

    @Override
    public String describe() {
      return Text.format(
          "%s, SCTP port %d (%s)",
          Text.address(remoteAddress()), association.remotePort(), stats().transport());
    }

    @Override
    public AssociationStats stats() {
      return association.stats();
    }

    @Override
    public Totals totals() {
      return Totals.of(association.stats());
    }

    @Override
    public void pauseReceiving() {
      association.pauseReceiving();
    }

    @Override
    public void resumeReceiving() {
      association.resumeReceiving();
    }

    @Override
    public CompletableFuture<?> flush() {
      return association.flush();
    }

    @Override
    public CompletableFuture<CloseReason> close() {
      return association.close();
    }

    @Override
    public CompletableFuture<CloseReason> closed() {
      return association.closed();
    }
  }

  private final class Events implements AssociationListener {
    private final Conversation.Listener listener;
    private @Nullable Conversation open;

    Events(Conversation.Listener listener) {
      this.listener = listener;
    }

    @Override
    public void onOpen(Association association) {
      open = new Open(association, delivery);
      listener.onOpen(open);
    }

    @Override
    public void onMessage(Association association, Message message) {
      listener.onMessage(Objects.requireNonNull(open), message::bytes);
    }

    @Override
    public void onWritable(Association association) {
      listener.onWritable();
    }

    @Override
    public void onPathChange(Association association, PathStatus path) {
      listener.onPathChange(path);
    }

    @Override
    public void onPathMtuEvent(Association association, PathMtuEvent event) {
      listener.onPathMtuEvent(event);
    }
  }
}

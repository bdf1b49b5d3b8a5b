package io.leadline.webrtc;

import io.leadline.pmtud.PathMtuOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Hosted;
import io.leadline.sctp.sim.Node;
import io.leadline.sctp.sim.Simulation;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Hosts a listener on a simulated node, in the way that an event loop does. */
public final class SimulatedAssociation implements Hosted, AssociationListener {
  private final Simulation simulation;
  private final Node node;
  private final AssociationListener listener;
  private Observer observer;
  private long buffered;
  private boolean turnIsDue;

  public SimulatedAssociation(Simulation simulation, Node node, AssociationListener listener) {
    this.simulation = simulation;
    this.node = node;
    this.listener = listener;
  }

  @Override
  public void onOpen(Association unused) {
    listener.onOpen(this);
  }

  @Override
  public void onMessage(Association unused, Message message) {
    listener.onMessage(this, message);
  }

  @Override
  public void onStreamsReset(Association unused, List<Integer> streams) {
    listener.onStreamsReset(this, streams);
  }

  @Override
  public void onUndelivered(Association unused, Message message) {
    listener.onUndelivered(this, message);
  }

  @Override
  public void onClose(Association unused, CloseReason reason) {
    listener.onClose(this, reason);
  }

  @Override
  public void observe(Observer newObserver) {
    observer = newObserver;
    node.connection.setDrain(
        (stream, bytes) -> {
          buffered -= bytes;
          observer.onDequeued(stream, bytes);
          requestTurn();
        });
  }

  @Override
  public void requestTurn() {
    if (!turnIsDue) {
      turnIsDue = true;
      simulation.at(
          simulation.now(),
          () -> {
            turnIsDue = false;
            node.call(connection -> {});
            if (observer != null && node.closes.isEmpty()) {
              observer.afterTurn();
            }
          });
    }
  }

  @Override
  public boolean send(Message message) {
    buffered += message.size();
    if (message.byteBuf() != null) {
      message.byteBuf().retain();
    }
    connection().send(message, simulation.now());
    return isWritable();
  }

  @Override
  public SctpOptions options() {
    return node.options;
  }

  @Override
  public void abort(CloseReason.Kind kind, String reason) {
    connection().abort(kind, reason);
  }

  @Override
  public void abort(String reason) {
    abort(CloseReason.Kind.LOCAL_ABORT, reason);
  }

  @Override
  public boolean isWritable() {
    return buffered < node.options.sendBufferHighMark();
  }

  @Override
  public long bufferedAmount() {
    return buffered;
  }

  @Override
  public CompletableFuture<Void> flush() {
    CompletableFuture<Void> done = new CompletableFuture<>();
    connection().flush(done);
    return done;
  }

  @Override
  public void pauseReceiving() {
    connection().setPaused(true);
  }

  @Override
  public void resumeReceiving() {
    connection().setPaused(false);
  }

  @Override
  public CompletableFuture<Void> resetStreams(int... streams) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    connection().resetStreams(streams, done);
    return done;
  }

  @Override
  public void setStreamWeight(int stream, int weight) {
    connection().setStreamWeight(stream, weight);
  }

  @Override
  public CompletableFuture<CloseReason> close() {
    connection().shutdown(simulation.now());
    return new CompletableFuture<>();
  }

  @Override
  public boolean isOpen() {
    return node.connection.isOpen();
  }

  @Override
  public int outboundStreams() {
    return node.connection.outboundStreams();
  }

  @Override
  public int inboundStreams() {
    return node.connection.inboundStreams();
  }

  @Override
  public AssociationStats stats() {
    return node.stats();
  }

  @Override
  public CompletableFuture<Void> addStreams(int count) {
    throw notUsed();
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    throw notUsed();
  }

  @Override
  public void setPrimaryPath(InetAddress address) {
    throw notUsed();
  }

  @Override
  public void searchPathMtu() {
    throw notUsed();
  }

  @Override
  public void setPathMtuOptions(PathMtuOptions options) {
    throw notUsed();
  }

  @Override
  public int mps() {
    throw notUsed();
  }

  @Override
  public int localPort() {
    throw notUsed();
  }

  @Override
  public int remotePort() {
    throw notUsed();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    throw notUsed();
  }

  private Connection connection() {
    requestTurn();
    return node.connection;
  }

  private static AssertionError notUsed() {
    return new AssertionError("channels do not call this");
  }
}

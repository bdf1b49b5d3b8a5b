package io.leadline.examples;

import io.leadline.udp.DatagramTransport;
import io.leadline.udp.TransportSession;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.ice4j.Transport;
import org.ice4j.TransportAddress;
import org.ice4j.ice.Agent;
import org.ice4j.ice.Component;
import org.ice4j.ice.HostCandidate;
import org.ice4j.ice.IceProcessingState;
import org.ice4j.ice.LocalCandidate;
import org.ice4j.ice.RemoteCandidate;
import org.ice4j.ice.harvest.HarvestConfig;
import org.ice4j.socket.IceSocketWrapper;
import org.ice4j.socket.IceUdpSocketWrapper;
import org.ice4j.socket.MultiplexingDatagramSocket;

/**
 * A full ICE agent as a {@link DatagramTransport}, with one candidate, on loopback. By default
 * ice4j asks the EC2 metadata service for a public address; {@code application.conf} turns that
 * off.
 */
final class Ice4jTransport implements DatagramTransport, AutoCloseable {
  private final Agent agent;
  private final Component component;
  private final CompletableFuture<Void> connected = new CompletableFuture<>();

  Ice4jTransport(boolean controlling) throws IOException {
    if (HarvestConfig.config.enableAwsHarvester()) {
      throw new IllegalStateException("application.conf is missing from the class path");
    }
    agent = new Agent();
    agent.setControlling(controlling);
    agent.addStateChangeListener(
        event -> {
          if (event.getNewValue() == IceProcessingState.COMPLETED) {
            connected.complete(null);
          } else if (event.getNewValue() == IceProcessingState.FAILED) {
            connected.completeExceptionally(new IOException("ICE has failed"));
          }
        });
    // ice4j gathers on every interface but loopback. A real backend would let it, and stop here.
    agent.setUseDynamicPorts(false);
    component = agent.createComponent(agent.createMediaStream("data"), 0, 0, 0);
    IceSocketWrapper socket =
        new IceUdpSocketWrapper(
            new MultiplexingDatagramSocket(0, InetAddress.getLoopbackAddress()));
    HostCandidate candidate = new HostCandidate(socket, component, Transport.UDP);
    component.addLocalCandidate(candidate);
    agent.getStunStack().addSocket(candidate.getStunSocket(null));
    component.getComponentSocket().add(socket);
  }

  /** Takes what an offer or an answer would carry: credentials and candidates. */
  void learn(Ice4jTransport peer) {
    component.getParentStream().setRemoteUfrag(peer.agent.getLocalUfrag());
    component.getParentStream().setRemotePassword(peer.agent.getLocalPassword());
    for (LocalCandidate theirs : peer.component.getLocalCandidates()) {
      TransportAddress address = theirs.getTransportAddress();
      component.addRemoteCandidate(
          new RemoteCandidate(
              address,
              component,
              theirs.getType(),
              theirs.getFoundation(),
              theirs.getPriority(),
              null));
    }
  }

  CompletableFuture<Void> connect() {
    agent.startConnectivityEstablishment();
    return connected;
  }

  /** Gives the session every datagram that is not STUN, until the agent is closed. */
  void feed(TransportSession session) {
    Runnable pump =
        () -> {
          byte[] buffer = new byte[2048];
          try {
            while (true) {
              DatagramPacket datagram = new DatagramPacket(buffer, buffer.length);
              component.getSocket().receive(datagram);
              session.receive(ByteBuffer.wrap(buffer, 0, datagram.getLength()));
            }
          } catch (IOException closed) {
            session.close();
          }
        };
    Thread thread = new Thread(pump, "ice4j-reader");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void send(ByteBuffer datagram) throws IOException {
    byte[] bytes = new byte[datagram.remaining()];
    datagram.get(bytes);
    component.send(bytes, 0, bytes.length);
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return component.getSelectedPair().getRemoteCandidate().getTransportAddress();
  }

  /** ice4j's sockets may fragment, so packets stay at the base size. */
  @Override
  public boolean forbidsFragmentation() {
    return false;
  }

  @Override
  public void close() {
    agent.free();
  }
}

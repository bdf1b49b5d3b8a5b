package io.leadline.sctp.internal.association;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.internal.destination.Destination;
import io.leadline.sctp.internal.tx.SendEvents;
import java.net.InetAddress;
import jdk.jfr.Category;
import jdk.jfr.DataAmount;
import jdk.jfr.Description;
import jdk.jfr.Event;
import jdk.jfr.FlightRecorder;
import jdk.jfr.Label;
import jdk.jfr.Name;
import jdk.jfr.StackTrace;
import jdk.jfr.Timespan;

/**
 * The Flight Recorder events, whose names and fields are public API. Loading an event class starts
 * Flight Recorder, which is slow and may be absent, so none is touched until someone else has
 * started it.
 */
final class JfrEvents {
  private static final boolean PRESENT = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private JfrEvents() {}

  static void opened(Tcb tcb, OpenAssociation open) {
    if (isOn()) {
      Opened event = new Opened();
      event.dtls = tcb.dtls;
      event.extensions = String.join(" ", open.negotiated.names());
      event.commitFor(tcb, tcb.peerAddress());
    }
  }

  static void closed(Tcb tcb, CloseReason.Kind kind, String message) {
    if (isOn()) {
      Closed event = new Closed();
      event.kind = kind.name();
      event.message = message;
      event.packetsSent = tcb.packetsSent;
      event.packetsReceived = tcb.packetsReceived;
      event.commitFor(tcb, tcb.peerAddress());
    }
  }

  static void path(Tcb tcb, PathStatus path) {
    if (isOn()) {
      PathChange event = new PathChange();
      event.state = path.state().name();
      event.current = path.isCurrent();
      event.commitFor(tcb, path.address());
    }
  }

  static void pathMtu(Tcb tcb, Destination destination, PathMtuEvent step) {
    if (isOn()) {
      PathMtu event = new PathMtu();
      event.kind = step.kind().name();
      event.mtu = step.mtu();
      event.state = step.status().state().name();
      event.pmtu = step.status().pmtu();
      event.commitFor(tcb, destination.address);
    }
  }

  static void congestion(Tcb tcb, OpenAssociation open, SendEvents.CongestionSignal cause) {
    if (isOn()) {
      CongestionResponse event = new CongestionResponse();
      event.cause = cause.name();
      event.congestionWindow = open.destinations.path().congestion.window();
      event.rtt = open.destinations.path().rtt.smoothed();
      event.commitFor(tcb, open.destinations.current().address);
    }
  }

  private static boolean isOn() {
    return PRESENT && FlightRecorder.isInitialized();
  }

  @Category("Leadline")
  @StackTrace(false)
  abstract static class AssociationEvent extends Event {
    @Label("Association")
    @Description("The same in all events of one association")
    int association;

    @Label("Remote Address")
    String remoteAddress = "";

    @Label("Local SCTP Port")
    int localPort;

    @Label("Remote SCTP Port")
    int remotePort;

    final void commitFor(Tcb tcb, InetAddress address) {
      if (isEnabled() && tcb.stack.recorded) {
        association = System.identityHashCode(tcb);
        remoteAddress = address.getHostAddress();
        localPort = tcb.lifecycle.localPort;
        remotePort = tcb.lifecycle.peerPort;
        commit();
      }
    }
  }

  @Name("io.leadline.AssociationOpen")
  @Label("Association Open")
  static final class Opened extends AssociationEvent {
    @Label("Over DTLS")
    boolean dtls;

    @Label("Extensions")
    String extensions = "";
  }

  @Name("io.leadline.AssociationClose")
  @Label("Association Close")
  @Description("An association has ended, or a handshake has failed")
  static final class Closed extends AssociationEvent {
    @Label("Kind")
    String kind = "";

    @Label("Message")
    String message = "";

    @Label("Packets Sent")
    long packetsSent;

    @Label("Packets Received")
    long packetsReceived;
  }

  @Name("io.leadline.PathChange")
  @Label("Path Change")
  static final class PathChange extends AssociationEvent {
    @Label("State")
    String state = "";

    @Label("Carries Data")
    boolean current;
  }

  @Name("io.leadline.PathMtu")
  @Label("Path MTU")
  @Description("A step of path MTU discovery")
  static final class PathMtu extends AssociationEvent {
    @Label("Kind")
    String kind = "";

    @Label("Size Concerned")
    int mtu;

    @Label("State")
    String state = "";

    @Label("Path MTU")
    int pmtu;
  }

  @Name("io.leadline.Congestion")
  @Label("Congestion")
  @Description("Congestion control has answered a loss, or has taken its answer back")
  static final class CongestionResponse extends AssociationEvent {
    @Label("Cause")
    String cause = "";

    @Label("Congestion Window")
    @DataAmount
    long congestionWindow;

    @Label("Smoothed Round-Trip Time")
    @Timespan
    long rtt;
  }
}

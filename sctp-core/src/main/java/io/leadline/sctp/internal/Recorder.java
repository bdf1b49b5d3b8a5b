package io.leadline.sctp.internal;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.internal.tx.SendEvents;
import jdk.jfr.FlightRecorder;

/**
 * The gate to {@link JfrEvents}. Loading an event class starts Flight Recorder's machinery, which
 * is slow and may be absent, so none is touched until someone else has started it.
 */
final class Recorder {
  private static final boolean PRESENT = ModuleLayer.boot().findModule("jdk.jfr").isPresent();

  private Recorder() {}

  static void opened(Tcb tcb, Transfer transfer) {
    if (isOn()) {
      JfrEvents.opened(tcb, transfer);
    }
  }

  static void closed(Tcb tcb, CloseReason.Kind kind, String message) {
    if (isOn()) {
      JfrEvents.closed(tcb, kind, message);
    }
  }

  static void path(Tcb tcb, PathStatus path) {
    if (isOn()) {
      JfrEvents.path(tcb, path);
    }
  }

  static void pathMtu(Tcb tcb, Destination destination, PathMtuEvent event) {
    if (isOn()) {
      JfrEvents.pathMtu(tcb, destination, event);
    }
  }

  static void congestion(Tcb tcb, Transfer transfer, SendEvents.Congestion cause) {
    if (isOn()) {
      JfrEvents.congestion(tcb, transfer, cause);
    }
  }

  private static boolean isOn() {
    return PRESENT && FlightRecorder.isInitialized();
  }
}

package io.leadline.pmtud;

import io.leadline.pmtud.PathMtuEvent.Kind;

/** Acts on each case of Packet Too Big (RFC 8899, section 4.6.2). */
final class PtbHandler {
  private final Machine machine;

  PtbHandler(Machine machine) {
    this.machine = machine;
  }

  boolean onPacketTooBig(int mtu, long now) {
    int size = machine.below.packetSize(mtu);
    PtbTrust trust = machine.ptbTrust;
    PtbCase ptb =
        PtbCase.of(size, machine.sizes, machine.plpmtu, machine.prober.largestOutstanding(now));
    // A burst of data brings one message for each packet; the first has done the work.
    boolean repeat = trust.repeats(size) && ptb == PtbCase.INCONSISTENT && machine.search != null;
    if (!machine.started
        || !machine.options.usePacketTooBig()
        || !trust.isTrusted()
        || ptb == PtbCase.INVALID
        || (ptb == PtbCase.INCONSISTENT && !repeat)) {
      onInvalidPacketTooBig(mtu, now);
      return false;
    }
    machine.journal.recordMtu(Kind.PTB_ACCEPTED, mtu, now);
    if (!repeat) {
      use(ptb, size, now);
      trust.onUsed(size);
      machine.publish(now);
    }
    return true;
  }

  void onInvalidPacketTooBig(int mtu, long now) {
    machine.journal.recordMtu(Kind.PTB_REJECTED, mtu, now);
  }

  private void use(PtbCase ptb, int size, long now) {
    PathMtuState state = machine.state;
    if (ptb == PtbCase.BELOW_BASE && (state == PathMtuState.BASE || state == PathMtuState.ERROR)) {
      machine.enterError(now).suggest(size);
    } else if (ptb == PtbCase.BELOW_BASE || ptb == PtbCase.BELOW_CURRENT) {
      // Section 8: a message alone takes the size no lower than base.
      machine.recordBlackHole(false, now);
      machine.enterBase(now).suggest(size);
    } else if (machine.search != null && state != PathMtuState.BASE) {
      machine.search.suggest(size);
      machine.prober.takeAwaited();
      if (ptb == PtbCase.CURRENT) {
        machine.finishSearch(now);
      }
    }
  }
}

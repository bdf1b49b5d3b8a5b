package io.leadline.sctp.soak;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.rx.Inbox;
import io.leadline.sctp.sim.Node;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Counts afresh what an association keeps running totals of, by reading its private state. */
final class Recount {
  private static final Map<Class<?>, Map<String, Field>> FIELDS = new HashMap<>();

  private Recount() {}

  static void check(Node node) {
    Object transfer = get(get(node.connection, "tcb"), "transfer");
    if (transfer != null && node.isOpen()) {
      checkOutstanding(get(transfer, "sender"));
      checkQueue(get(get(transfer, "sender"), "queue"), node.buffered());
      Object streams = get(get(transfer, "receiver"), "streams");
      checkReassembly(streams);
      checkInbox(get(streams, "inbox"));
    }
  }

  private static void checkOutstanding(Object sender) {
    Object outstanding = get(sender, "outstanding");
    Object[] ring = get(outstanding, "ring");
    long inFlight = 0;
    long unacknowledged = 0;
    long gapAcked = 0;
    long bytes = 0;
    long first = number(outstanding, "cumulative") + 1;
    long end = number(outstanding, "nextTsn");
    for (long tsn = first; tsn < end; tsn++) {
      Object chunk = ring[(int) tsn & (ring.length - 1)];
      String state = Recount.<Enum<?>[]>get(chunk, "STATES")[(int) number(chunk, "state")].name();
      inFlight += state.equals("IN_FLIGHT") ? number(chunk, "wireSize") : 0;
      unacknowledged +=
          state.equals("IN_FLIGHT") || state.equals("LOST") ? number(chunk, "length") : 0;
      gapAcked += state.equals("ACKED") ? 1 : 0;
      bytes += number(chunk, "length") + 128;
    }
    long listed = 0;
    for (long tsn = number(outstanding, "oldest"); tsn != 0; ) {
      Object chunk = ring[(int) tsn & (ring.length - 1)];
      listed += number(chunk, "wireSize");
      tsn = number(chunk, "later");
    }
    expect(outstanding, "inFlight", inFlight);
    expect(outstanding, "inFlight", listed);
    expect(outstanding, "unacknowledged", unacknowledged);
    expect(outstanding, "gapAcked", gapAcked);
    expect(outstanding, "bytes", bytes);
    if ((first < end) != (number(get(sender, "flight"), "retransmitAt") != Long.MAX_VALUE)) {
      throw new AssertionError("T3-rtx must run exactly while TSNs are outstanding");
    }
  }

  private static void checkQueue(Object queue, long buffered) {
    long unsent = 0;
    for (Object stream : Recount.<List<?>>get(get(queue, "streams"), "used")) {
      for (Object out = get(stream, "head"); out != null; out = get(out, "next")) {
        unsent += Recount.<Message>get(out, "message").size() - number(out, "offset");
      }
    }
    if (unsent != buffered) {
      throw new AssertionError(unsent + " bytes are queued, but the host was told " + buffered);
    }
  }

  private static void checkReassembly(Object streams) {
    Object reassembly = get(streams, "reassembly");
    long bytes = 0;
    long blocks = 0;
    List<Object> runs = listRuns(get(streams, "byTsn"));
    for (Object stream : Recount.<List<?>>get(get(get(streams, "inbox"), "streams"), "used")) {
      runs.addAll(listRuns(get(stream, "runs")));
    }
    for (Object run : runs) {
      for (Object block = get(run, "head"); block != null; block = get(block, "next")) {
        bytes += number(block, "used");
        blocks++;
      }
    }
    expect(reassembly, "bytes", bytes);
    expect(reassembly, "blocks", blocks);
    expect(reassembly, "others", runs.size() - (runs.contains(get(reassembly, "kept")) ? 1 : 0));
  }

  private static List<Object> listRuns(Object runs) {
    List<Object> all = new ArrayList<>();
    if (runs != null && get(runs, "older") != null) {
      all.addAll(Recount.<Set<?>>get(runs, "older"));
    }
    if (runs != null && get(runs, "newest") != null) {
      all.add(get(runs, "newest"));
    }
    return all;
  }

  private static void checkInbox(Object inbox) {
    List<Object> held = new ArrayList<>(Recount.<Collection<?>>get(inbox, "ready"));
    for (Object stream : Recount.<List<?>>get(get(inbox, "streams"), "used")) {
      Map<?, ?> early = get(stream, "early");
      held.addAll(early == null ? List.of() : early.values());
    }
    long bytes = 0;
    for (Object item : held) {
      bytes +=
          item instanceof Message message
              ? message.size()
              : 20L * ((Inbox.StreamsReset) item).streams().size();
    }
    expect(inbox, "entries", held.size());
    expect(inbox, "bytes", bytes);
  }

  /** The bytes of unfinished messages, which do not show in the window. */
  static long unfinishedBytes(Node node) {
    Object receiver = get(get(get(node.connection, "tcb"), "transfer"), "receiver");
    return number(get(get(receiver, "streams"), "reassembly"), "bytes");
  }

  private static void expect(Object owner, String counter, long recount) {
    if (number(owner, counter) != recount) {
      throw new AssertionError(
          counter + " is " + number(owner, counter) + ", a recount " + recount);
    }
  }

  private static long number(Object owner, String name) {
    return Recount.<Number>get(owner, name).longValue();
  }

  @SuppressWarnings("unchecked")
  private static <T> T get(Object owner, String name) {
    try {
      Map<String, Field> fields = FIELDS.computeIfAbsent(owner.getClass(), type -> new HashMap<>());
      if (!fields.containsKey(name)) {
        fields.put(name, owner.getClass().getDeclaredField(name));
        fields.get(name).setAccessible(true);
      }
      return (T) fields.get(name).get(owner);
    } catch (ReflectiveOperationException e) {
      throw new AssertionError(e);
    }
  }
}

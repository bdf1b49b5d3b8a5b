package io.leadline.interop.extensions;

import io.leadline.interop.rig.Child;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** Leadline's end, through its public API. */
final class LeadlineSide implements Side, AssociationListener {
  private final List<Event> events = new CopyOnWriteArrayList<>();
  private final Set<Integer> abandoned = ConcurrentHashMap.newKeySet();
  private volatile Association association;

  static <T> T await(Future<T> future) throws Exception {
    return future.get(Child.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  Association association() {
    return association;
  }

  @Override
  public void send(List<Message> messages) {
    messages.forEach(association::send);
  }

  @Override
  public void resetStream(int stream) throws Exception {
    await(association.resetStreams(stream));
  }

  @Override
  public void addStreams(int count) throws Exception {
    await(association.addStreams(count));
  }

  @Override
  public int outboundStreams() {
    return association.outboundStreams();
  }

  @Override
  public int inboundStreams() {
    return association.inboundStreams();
  }

  @Override
  public List<Event> events() {
    return List.copyOf(events);
  }

  @Override
  public Set<Integer> abandoned() {
    return Set.copyOf(abandoned);
  }

  @Override
  public void onOpen(Association opened) {
    association = opened;
  }

  @Override
  public void onMessage(Association source, Message message) {
    events.add(Event.Arrival.of(message));
  }

  @Override
  public void onStreamsReset(Association source, List<Integer> streams) {
    streams.forEach(stream -> events.add(new Event.Reset(stream)));
  }

  @Override
  public void onUndelivered(Association source, Message message) {
    abandoned.add(message.ppid());
  }
}

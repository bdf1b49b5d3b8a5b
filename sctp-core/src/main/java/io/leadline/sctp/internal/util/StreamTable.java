package io.leadline.sctp.internal.util;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Per-stream state, made when a stream is first used. */
public final class StreamTable<T> {
  private final IntFunction<T> factory;
  private final List<@Nullable T> slots = new ArrayList<>(0);
  private final List<T> used = new ArrayList<>(0);

  public StreamTable(IntFunction<T> factory) {
    this.factory = factory;
  }

  public T get(int stream) {
    while (slots.size() <= stream) {
      slots.add(null);
    }
    T state = slots.get(stream);
    if (state == null) {
      state = factory.apply(stream);
      slots.set(stream, state);
      used.add(state);
    }
    return state;
  }

  /** About the bytes that it takes. */
  public long memory() {
    return 96L * used.size() + 6L * slots.size();
  }

  /** Every stream that has been used. */
  public List<T> used() {
    return used;
  }
}

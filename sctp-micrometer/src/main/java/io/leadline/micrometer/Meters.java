package io.leadline.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A family of meters that read one kind of snapshot, and the registries that they are in. */
final class Meters<S> {
  private final String prefix;
  private final Tags tags;

  /** A registry holds this weakly for a counter, but strongly for the family's gauges. */
  private final Supplier<S> source;

  private final List<Function<MeterRegistry, Meter>> definitions = new ArrayList<>();
  private final List<Runnable> removals = new ArrayList<>();
  private boolean closed;

  Meters(String prefix, Supplier<S> source, Iterable<Tag> tags) {
    this.prefix = prefix;
    this.source = source;
    this.tags = Tags.of(tags);
  }

  Meters<S> counter(String name, String description, ToLongFunction<S> value) {
    return counter(name, Tags.empty(), description, value);
  }

  Meters<S> counter(String name, Tags more, String description, ToLongFunction<S> value) {
    return add(
        FunctionCounter.builder(prefix + name, source, from -> value.applyAsLong(from.get()))
                .description(description)
                .tags(tags.and(more))
            ::register);
  }

  Meters<S> gauge(String name, @Nullable String unit, String description, ToLongFunction<S> value) {
    return add(
        Gauge.builder(prefix + name, source, from -> value.applyAsLong(from.get()))
                .strongReference(true)
                .baseUnit(unit)
                .description(description)
                .tags(tags)
            ::register);
  }

  Meters<S> time(String name, String description, Function<S, Duration> value) {
    return add(
        TimeGauge.builder(
                    prefix + name,
                    source,
                    TimeUnit.NANOSECONDS,
                    from -> value.apply(from.get()).toNanos())
                .description(description)
                .tags(tags)
            ::register);
  }

  synchronized void bindTo(MeterRegistry registry) {
    if (closed) {
      return;
    }
    for (Function<MeterRegistry, Meter> definition : definitions) {
      Meter meter = definition.apply(registry);
      removals.add(() -> registry.remove(meter));
    }
  }

  synchronized void close() {
    closed = true;
    removals.forEach(Runnable::run);
    removals.clear();
  }

  private Meters<S> add(Function<MeterRegistry, Meter> definition) {
    definitions.add(definition);
    return this;
  }
}

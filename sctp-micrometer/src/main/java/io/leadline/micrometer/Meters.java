package io.leadline.micrometer;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** A family of meters that read one kind of snapshot, and the registries that they are in. */
abstract class Meters<S> implements MeterBinder, AutoCloseable {
  static final String BYTES = "bytes";

  /**
   * Binders with the same tags get the same meter from a registry. It reads the first of them that
   * is still open. This is also the lock of every family.
   */
  private static final Map<MeterRegistry, Map<Meter.Id, List<Function<MeterRegistry, Meter>>>>
      CLAIMS = new WeakHashMap<>();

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

  final void counter(String name, String description, ToLongFunction<S> value) {
    counter(name, Tags.empty(), description, value);
  }

  /** One whose name begins with "bytes" has that unit, unless the unit would change its name. */
  final void counter(String name, Tags more, String description, ToLongFunction<S> value) {
    definitions.add(
        registry ->
            FunctionCounter.builder(prefix + name, source, from -> value.applyAsLong(from.get()))
                .baseUnit(name.startsWith(BYTES) && !namesUnits(registry) ? BYTES : null)
                .description(description)
                .tags(tags.and(more))
                .register(registry));
  }

  final void gauge(
      String name, @Nullable String unit, String description, ToDoubleFunction<S> value) {
    gauge(name, Tags.empty(), unit, description, value);
  }

  final void gauge(
      String name,
      Tags more,
      @Nullable String unit,
      String description,
      ToDoubleFunction<S> value) {
    definitions.add(
        Gauge.builder(prefix + name, source, from -> value.applyAsDouble(from.get()))
                .strongReference(true)
                .baseUnit(unit)
                .description(description)
                .tags(tags.and(more))
            ::register);
  }

  final void time(String name, String description, Function<S, Duration> value) {
    time(name, Tags.empty(), description, value);
  }

  final void time(String name, Tags more, String description, Function<S, Duration> value) {
    definitions.add(
        TimeGauge.builder(
                    prefix + name,
                    source,
                    TimeUnit.NANOSECONDS,
                    from -> value.apply(from.get()).toNanos())
                .description(description)
                .tags(tags.and(more))
            ::register);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    synchronized (CLAIMS) {
      if (!closed) {
        definitions.forEach(definition -> claim(registry, definition));
      }
    }
  }

  /** Removes the meters from every registry, for good. What they measure stays open. */
  @Override
  public void close() {
    synchronized (CLAIMS) {
      closed = true;
      removals.forEach(Runnable::run);
      removals.clear();
    }
  }

  @SuppressWarnings("ReturnValueIgnored") // Applying a definition registers its meter.
  private void claim(MeterRegistry registry, Function<MeterRegistry, Meter> definition) {
    Meter.Id id = definition.apply(registry).getId();
    var claims = CLAIMS.computeIfAbsent(registry, unused -> new HashMap<>());
    var rivals = claims.computeIfAbsent(id, unused -> new ArrayList<>(1));
    rivals.add(definition);
    removals.add(
        () -> {
          boolean wasRead = rivals.indexOf(definition) == 0;
          rivals.remove(definition);
          if (wasRead) {
            registry.remove(id);
          }
          if (rivals.isEmpty()) {
            claims.remove(id);
          } else if (wasRead) {
            rivals.get(0).apply(registry);
          }
        });
  }

  /** Whether it appends a counter's unit to its name, as Prometheus does. One to come may. */
  private static boolean namesUnits(MeterRegistry registry) {
    return registry instanceof CompositeMeterRegistry composite
        ? composite.getRegistries().isEmpty()
            || composite.getRegistries().stream().anyMatch(Meters::namesUnits)
        : registry.config().namingConvention().name("n", Meter.Type.COUNTER, BYTES).contains(BYTES);
  }
}

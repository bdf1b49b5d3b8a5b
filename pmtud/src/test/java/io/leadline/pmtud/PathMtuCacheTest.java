package io.leadline.pmtud;

import static io.leadline.pmtud.SimulatedPath.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class PathMtuCacheTest {
  private final PathMtuCache<String> cache = new PathMtuCache<>(2, Duration.ofSeconds(10));

  @Test
  void anEntryExpires() {
    cache.put("a", 1400, 0);
    assertThat(cache.get("a", 10 * SECOND - 1)).hasValue(1400);
    assertThat(cache.get("a", 10 * SECOND)).isEmpty();
  }

  @Test
  void theLeastRecentlyStoredMakesRoom() {
    cache.put("a", 1400, 0);
    cache.put("b", 1300, 1);
    cache.put("a", 1420, 2);
    cache.put("c", 1500, 3);
    assertThat(cache.get("a", 4)).hasValue(1420);
    assertThat(cache.get("b", 4)).isEmpty();
    assertThat(cache.get("c", 4)).hasValue(1500);
  }
}

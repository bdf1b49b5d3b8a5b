package io.leadline.pmtud;

import static io.leadline.pmtud.SimulatedPath.IPV4;
import static io.leadline.pmtud.SimulatedPath.IPV6;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.time.Duration;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

class OptionsTest {
  @Test
  void theDefaultsAreThoseOfTheRfc() {
    PathMtuOptions options = PathMtuOptions.defaults();
    assertThat(options.maxProbes()).isEqualTo(3);
    assertThat(options.probeTimeout()).hasSeconds(1);
    assertThat(options.raiseInterval()).hasSeconds(600);
    assertThat(PlpmtuLimits.of(options, IPV4, 1500)).isEqualTo(new PlpmtuLimits(548, 1200, 1472));
    assertThat(PlpmtuLimits.of(options, IPV6, 65_536))
        .isEqualTo(new PlpmtuLimits(1232, 1232, 9168));
  }

  @Test
  void aBadValueIsRefusedByName() {
    assertRefused("floor", builder -> builder.floor(575));
    assertRefused("base", builder -> builder.base(0));
    assertRefused("ceiling", builder -> builder.ceiling(65_536));
    assertRefused("maxProbes", builder -> builder.maxProbes(0));
    assertRefused("probeTimeout", builder -> builder.probeTimeout(Duration.ofMillis(999)));
    assertRefused("raiseInterval", builder -> builder.raiseInterval(Duration.ZERO));
  }

  @Test
  void sizesOutOfOrderAreRefused() {
    assertRefused("floor (1400) must not exceed base", builder -> builder.floor(1400).base(1300));
    assertRefused("floor (1400) must not exceed ceiling", b -> b.floor(1400).ceiling(1300));
    assertRefused("base (1400) must not exceed ceiling", b -> b.base(1400).ceiling(1300));
  }

  @Test
  void toBuilderKeepsEverySetting() {
    PathMtuOptions options =
        PathMtuOptions.builder()
            .floor(600)
            .base(1000)
            .ceiling(2000)
            .search(false)
            .usePacketTooBig(false)
            .maxProbes(5)
            .probeTimeout(Duration.ofSeconds(15))
            .raiseInterval(Duration.ofSeconds(30))
            .build();
    assertThat(options.toBuilder().build()).usingRecursiveComparison().isEqualTo(options);
    assertThat(PlpmtuLimits.of(options, IPV4, 9000)).isEqualTo(new PlpmtuLimits(572, 972, 1972));
  }

  @Test
  void defaultsGiveWayToWhatIsSetAndAllToTheInterface() {
    assertThat(PlpmtuLimits.of(PathMtuOptions.builder().ceiling(1000).build(), IPV4, 1500))
        .isEqualTo(new PlpmtuLimits(548, 972, 972));
    assertThat(PlpmtuLimits.of(PathMtuOptions.builder().floor(1400).build(), IPV4, 1500))
        .isEqualTo(new PlpmtuLimits(1372, 1372, 1472));
    assertThat(PlpmtuLimits.of(PathMtuOptions.builder().floor(1400).build(), IPV4, 1300))
        .isEqualTo(new PlpmtuLimits(1272, 1272, 1272));
    assertThat(PlpmtuLimits.of(PathMtuOptions.builder().floor(600).build(), IPV6, 1500).min())
        .isEqualTo(1232);
  }

  @Test
  void anEncapsulationRefusesBadValuesByName() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> IPV4.plusOverhead(-1))
        .withMessageStartingWith("bytes");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> IPV4.withAlignment(0))
        .withMessageStartingWith("bytes");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> IPV4.withInterfaceMtu(67))
        .withMessageStartingWith("mtu");
  }

  private static void assertRefused(String message, UnaryOperator<PathMtuOptions.Builder> setting) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> setting.apply(PathMtuOptions.builder()).build())
        .withMessageStartingWith(message);
  }
}

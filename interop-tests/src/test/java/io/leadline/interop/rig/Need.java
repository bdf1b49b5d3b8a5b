package io.leadline.interop.rig;

import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** Something that a test needs from the machine. Without it the test is skipped, or fails in CI. */
public enum Need {
  USRSCTP("usrsctp and a C compiler (libusrsctp-dev, gcc)") {
    @Override
    boolean isMet() {
      return onPath("gcc") && Files.exists(Path.of("/usr/include/usrsctp.h"));
    }
  },
  TSHARK("Wireshark's command-line tools (tshark)") {
    @Override
    boolean isMet() {
      return onPath("tshark") && onPath("dumpcap");
    }
  },
  NAMESPACES("network namespaces (root on Linux, iproute2, nftables, ethtool)") {
    @Override
    boolean isMet() {
      return Stream.of("ip", "nft", "ethtool", "unshare").allMatch(Need::onPath)
          && Child.succeeds("unshare", "--net", "--mount", "true");
    }
  };

  /** {@code scripts/test} prints this file last. */
  private static final Path SKIPPED = Path.of("target", "skipped.txt");

  private static final Map<Need, Boolean> MET = new ConcurrentHashMap<>();

  private final String description;

  Need(String description) {
    this.description = description;
  }

  abstract boolean isMet();

  /** Returns only if the need is met. */
  public void require() throws IOException {
    if (MET.computeIfAbsent(this, Need::isMet)) {
      return;
    }
    String reason = "Needs " + description + "; see scripts/install-peers";
    if ("true".equals(System.getenv("CI"))) {
      throw new AssertionError(reason);
    }
    Files.writeString(
        SKIPPED, description + "\n", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    abort(reason);
  }

  private static boolean onPath(String program) {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(folder -> new File(folder, program).canExecute());
  }
}

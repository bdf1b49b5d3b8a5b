package io.leadline.interop.rig;

import static org.junit.jupiter.api.Assumptions.abort;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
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
  GCC("a C compiler (gcc)") {
    @Override
    boolean isMet() {
      return onPath("gcc");
    }
  },
  JAVA_25("Java 25, in /usr/lib/jvm or named by JAVA_HOME_25") {
    @Override
    boolean isMet() {
      return java25().isPresent();
    }
  },
  TSHARK("Wireshark's command-line tools (tshark)") {
    @Override
    boolean isMet() {
      return onPath("tshark") && onPath("dumpcap");
    }
  },
  IPERF("iperf3") {
    @Override
    boolean isMet() {
      return onPath("iperf3");
    }
  },

  CADDY("Caddy and OpenSSL (caddy, openssl)") {
    @Override
    boolean isMet() {
      return onPath("caddy") && onPath("openssl");
    }
  },
  COTURN("coturn and OpenSSL (coturn, openssl)") {
    @Override
    boolean isMet() {
      return onPath("turnserver") && onPath("openssl");
    }
  },
  FREE_DIAMETER("freeDiameter and OpenSSL (freediameterd, freediameter-extensions, openssl)") {
    @Override
    boolean isMet() {
      return onPath("freeDiameterd")
          && onPath("openssl")
          && Files.exists(Path.of("/usr/lib/freeDiameter/acl_wl.fdx"));
    }
  },
  PYTHON("Python (python3)") {
    @Override
    boolean isMet() {
      return Files.isExecutable(Path.of("/usr/bin/python3"));
    }
  },
  CURL("curl") {
    @Override
    boolean isMet() {
      return onPath("curl");
    }
  },
  CHROMIUM("Chromium and Node.js (chromium, nodejs)") {
    @Override
    boolean isMet() {
      return onPath("chromium") && onPath("node");
    }
  },
  FIREFOX("Firefox and Node.js (firefox-esr, nodejs)") {
    @Override
    boolean isMet() {
      return onPath("firefox-esr") && onPath("node");
    }
  },
  NPM_PEERS("node-datachannel and werift (nodejs, and 'npm ci' in interop-tests/src/test/js)") {
    @Override
    boolean isMet() {
      Path modules = Path.of("src", "test", "js", "node_modules");
      return onPath("node")
          && Stream.of("node-datachannel", "werift").map(modules::resolve).allMatch(Files::exists);
    }
  },
  AIORTC("aiortc (python3-aiortc)") {
    @Override
    boolean isMet() {
      return Files.exists(Path.of("/usr/lib/python3/dist-packages/aiortc"));
    }
  },
  PION("pion and Go (golang-github-pion-webrtc.v3-dev, golang-go)") {
    @Override
    boolean isMet() {
      return onPath("go") && Files.exists(Path.of("/usr/share/gocode/src/github.com/pion/webrtc"));
    }
  },
  USER_MODE_LINUX("Linux's own SCTP (user-mode-linux, busybox-static, libsctp-dev)") {
    @Override
    boolean isMet() {
      return onPath("linux.uml")
          && onPath("busybox")
          && Files.exists(Path.of("/usr/include/netinet/sctp.h"));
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

  /** The home of a JDK whose NIO socket can forbid fragmentation. */
  static Optional<Path> java25() {
    Stream<String> named =
        Stream.of(System.getProperty("java.home"), System.getenv("JAVA_HOME_25"));
    Stream<File> installed =
        Stream.ofNullable(new File("/usr/lib/jvm").listFiles()).flatMap(Stream::of).sorted();
    return Stream.concat(named.filter(Objects::nonNull).map(File::new), installed)
        .map(File::toPath)
        .filter(Need::isJava25)
        .findFirst();
  }

  private static boolean isJava25(Path home) {
    try {
      return Files.readString(home.resolve("release")).contains("JAVA_VERSION=\"25");
    } catch (IOException notAJdk) {
      return false;
    }
  }

  private static boolean onPath(String program) {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(folder -> new File(folder, program).canExecute());
  }
}

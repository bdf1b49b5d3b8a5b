package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A place to run programs: this machine's own network stack, or a namespace. */
public final class Host {
  private static final Path JAVA = Path.of(System.getProperty("java.home"), "bin", "java");
  private static final Path CLI_JAR = Path.of("..", "sctp-cli", "target", "leadline.jar");

  /** These JVMs live for seconds, several at a time, so they are tuned to start cheaply. */
  private static final List<String> JVM_OPTIONS =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "--enable-native-access=ALL-UNNAMED");

  private final Rig rig;
  private final List<String> launcher;
  private final String ipv4;
  private final String ipv6;
  private final List<String> jvmOptions;

  Host(Rig rig, List<String> launcher, String ipv4, String ipv6) {
    this(rig, launcher, ipv4, ipv6, JVM_OPTIONS);
  }

  private Host(Rig rig, List<String> launcher, String ipv4, String ipv6, List<String> jvmOptions) {
    this.jvmOptions = jvmOptions;
    this.rig = rig;
    this.launcher = launcher;
    this.ipv4 = ipv4;
    this.ipv6 = ipv6;
  }

  /** The host's address, as a literal. */
  public String address(Family family) {
    return family == Family.IPV4 ? ipv4 : ipv6;
  }

  /** The same host, where programs run without a capability such as {@code net_raw}. */
  public Host without(String capability) {
    String drop = "-" + capability;
    List<String> setpriv = List.of("setpriv", "--bounding-set", drop, "--inh-caps", drop);
    return new Host(rig, flatten(launcher, setpriv).toList(), ipv4, ipv6, jvmOptions);
  }

  /** The same host, where each JVM gets further options. */
  public Host withJvmOptions(List<String> options) {
    return new Host(rig, launcher, ipv4, ipv6, flatten(jvmOptions, options).toList());
  }

  /** Starts a program. Each word is turned into a string, and arrays and lists are spliced in. */
  public Child start(Object... words) throws IOException {
    return rig.start(flatten(launcher, words).toList());
  }

  /**
   * Runs a program to success, and returns its standard output. Words are as for {@link #start}.
   */
  public String run(Object... words) throws IOException {
    return rig.run(flatten(launcher, words).toList());
  }

  /** Makes an HTTP request that must succeed, and returns the body of the response. */
  public String curl(String url, Object... options) throws IOException {
    return run("curl", "-q", "-sSg", "--fail-with-body", "--noproxy", "*", options, url);
  }

  /** Starts the {@code leadline} command from its jar. */
  public Child leadline(Object... arguments) throws IOException {
    return start(JAVA, jvmOptions, "-jar", CLI_JAR, arguments);
  }

  /** Starts a main class of the test class path. */
  public Child java(Class<?> main, Object... arguments) throws IOException {
    String classPath = System.getProperty("java.class.path");
    return start(JAVA, jvmOptions, "-cp", classPath, main.getName(), arguments);
  }

  private static Stream<String> flatten(Object... words) {
    return Stream.of(words)
        .flatMap(
            word -> {
              if (word instanceof List<?> list) {
                return flatten(list.toArray());
              }
              return word instanceof Object[] array ? flatten(array) : Stream.of(word.toString());
            });
  }
}

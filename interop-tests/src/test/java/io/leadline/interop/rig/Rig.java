package io.leadline.interop.rig;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Owns one test's processes, namespaces and files, and removes them when the test ends or the JVM
 * is told to exit. A failure is reported with the output of the test's processes.
 *
 * <p>Declare it as {@code @RegisterExtension final Rig rig = new Rig();}.
 */
public final class Rig implements AfterEachCallback, AutoCloseable {
  private static final Set<Rig> LIVE = ConcurrentHashMap.newKeySet();

  private static final AtomicInteger NEXT_ID = new AtomicInteger();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> LIVE.forEach(Rig::cleanUp)));
  }

  private final List<Child> children = new ArrayList<>();
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();

  /** This machine, reached through its loopback addresses. */
  public Host loopback() {
    return new Host(this, List.of(), "127.0.0.1", "::1");
  }

  /** A namespace that has nothing but a loopback interface, with the given MTU. */
  public Host isolatedLoopback(int mtu) throws IOException {
    Need.NAMESPACES.require();
    String name =
        "leadline-" + ProcessHandle.current().pid() + "-" + NEXT_ID.incrementAndGet() + "-loopback";
    own(() -> Child.succeeds("ip", "netns", "delete", name));
    loopback().run("ip", "netns", "add", name);
    loopback().run("ip", "-n", name, "link", "set", "lo", "mtu", mtu, "up");
    return new Host(this, List.of("ip", "netns", "exec", name), "127.0.0.1", "::1");
  }

  /** Builds a path whose hosts have 1500-byte interfaces. */
  public RoutedPath path(int mtu) throws IOException {
    return path(mtu, 1500);
  }

  /** Builds a path with the given MTU on its middle link, and another on the hosts' links. */
  public RoutedPath path(int mtu, int edgeMtu) throws IOException {
    Need.NAMESPACES.require();
    return new RoutedPath(this, mtu, edgeMtu);
  }

  /** Closes a resource when the test ends, before those that were registered earlier. */
  public synchronized <T extends AutoCloseable> T own(T resource) {
    LIVE.add(this);
    resources.push(resource);
    return resource;
  }

  /** Makes an empty file that is deleted when the test ends. */
  public Path tempFile() throws IOException {
    Path file = Files.createTempFile("leadline-", null);
    own(() -> Files.deleteIfExists(file));
    return file;
  }

  synchronized Child start(List<String> command) throws IOException {
    Child child = own(new Child(command, tempFile(), tempFile()));
    children.add(child);
    return child;
  }

  /** Runs a set-up command to success and returns its output, which later failures leave out. */
  String run(List<String> command) throws IOException {
    return own(new Child(command, tempFile(), tempFile())).awaitSuccess().stdout();
  }

  @Override
  public synchronized void afterEach(ExtensionContext context) {
    try {
      context.getExecutionException().ifPresent(this::attachOutput);
    } finally {
      cleanUp();
    }
  }

  /** For use outside a test. */
  @Override
  public void close() {
    cleanUp();
  }

  private void attachOutput(Throwable failure) {
    for (Child child : children) {
      Exception output = new Exception(child.toString());
      output.setStackTrace(new StackTraceElement[0]);
      failure.addSuppressed(output);
    }
  }

  private synchronized void cleanUp() {
    // A test that timed out leaves its thread interrupted, which would cut the clean-up short.
    Thread.interrupted();
    AssertionError failure = new AssertionError("Could not clean up");
    while (!resources.isEmpty()) {
      try {
        resources.pop().close();
      } catch (Exception | AssertionError e) {
        failure.addSuppressed(e);
      }
    }
    LIVE.remove(this);
    if (failure.getSuppressed().length > 0) {
      throw failure;
    }
  }
}

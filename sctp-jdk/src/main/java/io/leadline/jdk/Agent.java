package io.leadline.jdk;

import static java.util.Objects.requireNonNull;

import java.lang.instrument.Instrumentation;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The only class of the agent's jar that the program can see. Leadline and its dependencies get a
 * class loader of their own, so the program may bring any version of those.
 */
public final class Agent {
  /** What the rewritten {@code open()} of each kind of channel calls. */
  public static final Map<Class<?>, Callable<?>> OPENERS = new ConcurrentHashMap<>();

  private Agent() {}

  /** Installs the channels, or ends the JVM with one line that says why it cannot. */
  @SuppressWarnings("SystemExitOutsideMain") // An exception would make the JVM dump its core.
  public static void premain(@Nullable String argument, Instrumentation instrumentation)
      throws ReflectiveOperationException {
    try {
      URL[] hidden = {ClassLoader.getSystemResource("META-INF/leadline/")};
      new URLClassLoader("leadline", hidden, ClassLoader.getPlatformClassLoader())
          .loadClass("io.leadline.jdk.internal.Installer")
          .getMethod("install", String.class, Instrumentation.class, Map.class)
          .invoke(null, argument == null ? "" : argument, instrumentation, OPENERS);
    } catch (InvocationTargetException e) {
      System.err.println("leadline-jdk: " + requireNonNull(e.getCause()).getMessage());
      System.exit(1);
    }
  }
}

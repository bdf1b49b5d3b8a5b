package io.leadline.jdk.internal;

import com.sun.nio.sctp.SctpChannel;
import com.sun.nio.sctp.SctpMultiChannel;
import com.sun.nio.sctp.SctpServerChannel;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import jdk.internal.access.SharedSecrets;
import sun.nio.ch.SelChImpl;
import sun.nio.ch.SelectionKeyImpl;

/** Checks that the JDK is one that the channels fit, and puts them in place of its own. */
public final class Installer {
  /** The JVM's own hooks run in the order of their slots. Those of the program have slot 1. */
  private static final int EXIT_SLOT = 8;

  private Installer() {}

  /** The message of any exception is for the user. */
  public static void install(
      String argument, Instrumentation instrumentation, Map<Class<?>, Callable<?>> openers) {
    Stack stack = new Stack(new Settings(argument));
    if (ModuleLayer.boot().findModule("jdk.sctp").isEmpty()) {
      throw new IllegalStateException("the module jdk.sctp is missing; use --add-modules jdk.sctp");
    } else if (!openers.isEmpty()) {
      throw new IllegalStateException("the agent is given twice; see JAVA_TOOL_OPTIONS too");
    }
    try {
      Set<Module> own = Set.of(Installer.class.getModule());
      Map<String, Set<Module>> exports = Map.of("sun.nio.ch", own, "jdk.internal.access", own);
      instrumentation.redefineModule(
          Object.class.getModule(), Set.of(), exports, Map.of(), Set.of(), Map.of());
      checkSelectorInterface();
      // An ordinary hook would run beside the program's, which may still want to say goodbye.
      SharedSecrets.getJavaLangAccess().registerShutdownHook(EXIT_SLOT, false, stack::onExit);
      openers.put(SctpChannel.class, () -> new OneToOneChannel(stack.checked()));
      openers.put(SctpServerChannel.class, () -> new ServerChannel(stack.checked()));
      openers.put(SctpMultiChannel.class, () -> new MultiChannel(stack.checked()));
      OpenRewriter.rewrite(instrumentation, openers.keySet());
    } catch (ReflectiveOperationException
        | UnmodifiableClassException
        | LinkageError
        | InternalError
        | RuntimeException e) {
      throw new IllegalStateException(
          "the internals of Java %s are not those that this agent knows from 17, 21 and 25 (%s)"
              .formatted(Runtime.version(), e),
          e);
    }
  }

  /** A mismatch would otherwise show only as an error in the program's selector thread. */
  private static void checkSelectorInterface() throws ReflectiveOperationException {
    for (Method needed : SelChImpl.class.getDeclaredMethods()) {
      if (Modifier.isAbstract(needed.getModifiers())
          && !Selectable.class
              .getDeclaredMethod(needed.getName(), needed.getParameterTypes())
              .getReturnType()
              .equals(needed.getReturnType())) {
        throw new NoSuchMethodException(needed.toString());
      }
    }
    for (Method used : Selectable.class.getDeclaredMethods()) {
      if (used.isDefault()) {
        SelChImpl.class.getMethod(used.getName(), used.getParameterTypes());
      }
    }
    SelectionKeyImpl.class.getMethod("nioInterestOps");
    SelectionKeyImpl.class.getMethod("nioReadyOps");
    SelectionKeyImpl.class.getMethod("nioReadyOps", int.class);
    Class<?> socket = Class.forName("sun.nio.ch.SocketChannelImpl", false, null);
    if (!SelChImpl.class.isAssignableFrom(socket)) {
      throw new ClassNotFoundException("a SocketChannel that is a SelChImpl");
    }
  }
}

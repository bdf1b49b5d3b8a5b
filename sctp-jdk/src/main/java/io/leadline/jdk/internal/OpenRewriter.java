package io.leadline.jdk.internal;

import java.lang.instrument.ClassFileTransformer;
import java.lang.instrument.Instrumentation;
import java.lang.instrument.UnmodifiableClassException;
import java.security.ProtectionDomain;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassVisitor;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.MethodVisitor;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;

/**
 * Replaces the body of each channel's {@code open()}, since {@code com.sun.nio.sctp} has no
 * provider interface. The JDK's classes cannot name the agent's, so the new body looks it up.
 */
final class OpenRewriter implements ClassFileTransformer {
  private static final String OBJECT = "Ljava/lang/Object;";

  private final Set<Class<?>> types;
  private final Set<Class<?>> rewritten = ConcurrentHashMap.newKeySet();

  private OpenRewriter(Set<Class<?>> types) {
    this.types = types;
  }

  /** It stays installed, so that another agent's retransformation does not undo it. */
  static void rewrite(Instrumentation instrumentation, Set<Class<?>> types)
      throws UnmodifiableClassException, NoSuchMethodException {
    OpenRewriter rewriter = new OpenRewriter(Set.copyOf(types));
    instrumentation.addTransformer(rewriter, true);
    instrumentation.retransformClasses(types.toArray(Class<?>[]::new));
    // The JVM swallows what a transformer throws.
    if (!rewriter.rewritten.equals(types)) {
      throw new NoSuchMethodException("SctpChannel.open() or its like, in a known class format");
    }
  }

  @Override
  public byte @Nullable [] transform(
      @Nullable ClassLoader loader,
      @Nullable String name,
      @Nullable Class<?> type,
      @Nullable ProtectionDomain domain,
      byte[] bytes) {
    if (type == null || !types.contains(type)) {
      return null;
    }
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    ClassVisitor visitor =
        new ClassVisitor(Opcodes.ASM9, writer) {
          @Override
          public @Nullable MethodVisitor visitMethod(
              int access, String method, String descriptor, String signature, String[] thrown) {
            MethodVisitor body = super.visitMethod(access, method, descriptor, signature, thrown);
            if (!method.equals("open") || !descriptor.startsWith("()")) {
              return body;
            }
            callOpener(body, Type.getType(type));
            rewritten.add(type);
            return null;
          }
        };
    new ClassReader(bytes).accept(visitor, 0);
    return writer.toByteArray();
  }

  /** Writes {@code return (T) Agent.OPENERS.get(T.class).call()}. */
  private static void callOpener(MethodVisitor body, Type type) {
    body.visitCode();
    body.visitMethodInsn(
        Opcodes.INVOKESTATIC,
        "java/lang/ClassLoader",
        "getSystemClassLoader",
        "()Ljava/lang/ClassLoader;",
        false);
    body.visitLdcInsn("io.leadline.jdk.Agent");
    call(body, ClassLoader.class, "loadClass", "(Ljava/lang/String;)Ljava/lang/Class;");
    body.visitLdcInsn("OPENERS");
    call(body, Class.class, "getField", "(Ljava/lang/String;)Ljava/lang/reflect/Field;");
    body.visitInsn(Opcodes.ACONST_NULL);
    call(body, java.lang.reflect.Field.class, "get", "(" + OBJECT + ")" + OBJECT);
    body.visitLdcInsn(type);
    call(body, Map.class, "get", "(" + OBJECT + ")" + OBJECT);
    call(body, Callable.class, "call", "()" + OBJECT);
    body.visitTypeInsn(Opcodes.CHECKCAST, type.getInternalName());
    body.visitInsn(Opcodes.ARETURN);
    body.visitMaxs(0, 0);
    body.visitEnd();
  }

  private static void call(MethodVisitor body, Class<?> owner, String name, String descriptor) {
    int opcode = owner.isInterface() ? Opcodes.INVOKEINTERFACE : Opcodes.INVOKEVIRTUAL;
    body.visitMethodInsn(
        opcode, Type.getInternalName(owner), name, descriptor, owner.isInterface());
  }
}

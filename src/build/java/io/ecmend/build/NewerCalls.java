package io.ecmend.build;

import io.ecmend.jdk.NewerJava;
import io.ecmend.jdk.StandIn;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;

/**
 * Sends calls to their stand-ins, which are in the classes named {@code *StandIns} in the class
 * path's folders. A method that another library's class inherits from the JDK is called on the
 * JDK's class instead, since Animal Sniffer judges a call by the class that it names.
 */
final class NewerCalls {
  private record Replacement(Class<?> owner, boolean isStatic, Handle standIn) {}

  /** By the name and descriptor of the JDK's method. */
  private final Map<String, List<Replacement>> replacements = new HashMap<>();

  private final Map<Handle, Handle> known = new HashMap<>();

  NewerCalls() throws IOException {
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      Path folder = Path.of(entry);
      for (Path file : Files.isDirectory(folder) ? Java8Pass.classFiles(folder) : List.<Path>of()) {
        String name = folder.relativize(file).toString().replace(File.separatorChar, '/');
        if (name.endsWith("StandIns.class")) {
          Arrays.stream(load(name.replace(".class", "")).getMethods())
              .filter(method -> method.isAnnotationPresent(StandIn.class))
              .forEach(this::add);
        }
      }
    }
  }

  private void add(Method standIn) {
    Class<?> named = standIn.getAnnotation(StandIn.class).of();
    boolean isStatic = named != void.class;
    Class<?>[] parameters = standIn.getParameterTypes();
    Class<?> owner = isStatic ? named : parameters[0];
    Method original;
    try {
      original =
          owner.getMethod(
              standIn.getName(),
              Arrays.copyOfRange(parameters, isStatic ? 0 : 1, parameters.length));
    } catch (NoSuchMethodException e) {
      throw new IllegalArgumentException("the JDK has no method like " + standIn, e);
    }
    if (original.getReturnType() != standIn.getReturnType()) {
      throw new IllegalArgumentException(standIn + " must return what " + original + " returns");
    }
    replacements
        .computeIfAbsent(
            original.getName() + Type.getMethodDescriptor(original), key -> new ArrayList<>())
        .add(new Replacement(owner, isStatic, handle(Opcodes.H_INVOKESTATIC, standIn)));
  }

  /** Changes the calls and method references of a class. */
  void redirect(ClassNode type) {
    if (type.visibleAnnotations != null
        && type.visibleAnnotations.stream()
            .anyMatch(mark -> mark.desc.equals(Type.getDescriptor(NewerJava.class)))) {
      return;
    }
    for (MethodNode method : type.methods) {
      for (AbstractInsnNode step : method.instructions) {
        if (step instanceof MethodInsnNode call && call.getOpcode() != Opcodes.INVOKESPECIAL) {
          redirect(call);
        } else if (step instanceof InvokeDynamicInsnNode lambda) {
          Arrays.setAll(
              lambda.bsmArgs,
              i -> lambda.bsmArgs[i] instanceof Handle named ? target(named) : lambda.bsmArgs[i]);
        }
      }
    }
  }

  private void redirect(MethodInsnNode call) {
    int tag =
        switch (call.getOpcode()) {
          case Opcodes.INVOKESTATIC -> Opcodes.H_INVOKESTATIC;
          case Opcodes.INVOKEINTERFACE -> Opcodes.H_INVOKEINTERFACE;
          default -> Opcodes.H_INVOKEVIRTUAL;
        };
    Handle target = target(new Handle(tag, call.owner, call.name, call.desc, call.itf));
    call.setOpcode(
        switch (target.getTag()) {
          case Opcodes.H_INVOKESTATIC -> Opcodes.INVOKESTATIC;
          case Opcodes.H_INVOKEINTERFACE -> Opcodes.INVOKEINTERFACE;
          default -> Opcodes.INVOKEVIRTUAL;
        });
    call.owner = target.getOwner();
    call.desc = target.getDesc();
    call.itf = target.isInterface();
  }

  private Handle target(Handle called) {
    boolean isStatic = called.getTag() == Opcodes.H_INVOKESTATIC;
    boolean isVirtual =
        called.getTag() == Opcodes.H_INVOKEVIRTUAL || called.getTag() == Opcodes.H_INVOKEINTERFACE;
    if (!(isStatic || isVirtual) || called.getOwner().startsWith("[")) {
      return called;
    }
    return known.computeIfAbsent(
        called,
        key ->
            standIn(called, isStatic)
                .or(() -> isVirtual ? inherited(called) : Optional.empty())
                .orElse(called));
  }

  private Optional<Handle> standIn(Handle called, boolean isStatic) {
    return replacements.getOrDefault(called.getName() + called.getDesc(), List.of()).stream()
        .filter(one -> one.isStatic() == isStatic)
        .filter(one -> one.owner().isAssignableFrom(load(called.getOwner())))
        .map(Replacement::standIn)
        .findFirst();
  }

  private static Optional<Handle> inherited(Handle called) {
    List<Class<?>> ancestors = new ArrayList<>();
    if (!called.getOwner().startsWith("java/")) {
      addJdkAncestors(load(called.getOwner()), ancestors);
    }
    for (Class<?> ancestor : ancestors) {
      for (Method method : ancestor.getMethods()) {
        if (method.getName().equals(called.getName())
            && Type.getMethodDescriptor(method).equals(called.getDesc())
            && method.getDeclaringClass() != Object.class) {
          int tag = ancestor.isInterface() ? Opcodes.H_INVOKEINTERFACE : Opcodes.H_INVOKEVIRTUAL;
          String owner = Type.getInternalName(ancestor);
          return Optional.of(
              new Handle(tag, owner, called.getName(), called.getDesc(), ancestor.isInterface()));
        }
      }
    }
    return Optional.empty();
  }

  private static void addJdkAncestors(Class<?> type, List<Class<?>> ancestors) {
    if (!type.getName().startsWith("java.")) {
      if (type.getSuperclass() != null) {
        addJdkAncestors(type.getSuperclass(), ancestors);
      }
      Arrays.stream(type.getInterfaces()).forEach(parent -> addJdkAncestors(parent, ancestors));
    } else if (type != Record.class) {
      ancestors.add(type);
    }
  }

  private static Handle handle(int tag, Method method) {
    String owner = Type.getInternalName(method.getDeclaringClass());
    return new Handle(tag, owner, method.getName(), Type.getMethodDescriptor(method), false);
  }

  private static Class<?> load(String internalName) {
    try {
      return Class.forName(
          internalName.replace('/', '.'), false, NewerCalls.class.getClassLoader());
    } catch (ClassNotFoundException e) {
      throw new IllegalArgumentException(internalName + " is not on the class path", e);
    }
  }
}

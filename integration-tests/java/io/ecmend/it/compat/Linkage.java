package io.ecmend.it.compat;

import io.ecmend.jdk.Java;
import io.ecmend.jdk.NewerJava;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.Handle;
import org.objectweb.asm.Opcodes;
import org.objectweb.asm.Type;
import org.objectweb.asm.tree.AbstractInsnNode;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.FieldInsnNode;
import org.objectweb.asm.tree.InvokeDynamicInsnNode;
import org.objectweb.asm.tree.LdcInsnNode;
import org.objectweb.asm.tree.MethodInsnNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.TypeInsnNode;

/** Finds what the jar's classes use, but the Hadoop of a class loader lacks or keeps from them. */
final class Linkage {
  private record Member(ClassNode owner, int access) {}

  private final ClassLoader hadoop;
  private final Map<String, ClassNode> classes = new HashMap<>();
  private final List<ClassNode> ours = new ArrayList<>();

  Linkage(String jar, ClassLoader hadoop) throws IOException {
    this.hadoop = hadoop;
    try (ZipFile zip = new ZipFile(jar)) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        if (entry.getName().endsWith(".class") && !entry.getName().startsWith("META-INF/")) {
          ClassNode type = parse(zip.getInputStream(entry));
          classes.put(type.name, type);
          ours.add(type);
        }
      }
    }
  }

  /** A line for each broken link of the classes with these names, which have slashes. */
  Set<String> broken(Predicate<String> which) throws IOException {
    Set<String> broken = new TreeSet<>();
    for (ClassNode type : ours) {
      if (which.test(type.name) && !isForNewerJava(type)) {
        List<String> used = new ArrayList<>(type.interfaces);
        used.add(type.superName);
        for (MethodNode method : type.methods) {
          method.tryCatchBlocks.stream().filter(b -> b.type != null).forEach(b -> used.add(b.type));
          for (AbstractInsnNode step : method.instructions) {
            check(type, step, used, broken);
          }
        }
        for (String name : used) {
          if (!name.startsWith("[") && find(name) == null) {
            broken.add(type.name + " needs " + name);
          }
        }
      }
    }
    return broken;
  }

  private static boolean isForNewerJava(ClassNode type) {
    return !Java.isNewerThan8()
        && type.visibleAnnotations != null
        && type.visibleAnnotations.stream()
            .anyMatch(mark -> mark.desc.equals(Type.getDescriptor(NewerJava.class)));
  }

  /** The methods of these classes that override one of Hadoop's. */
  Set<String> overrides(Predicate<String> which) throws IOException {
    Set<String> overrides = new TreeSet<>();
    for (ClassNode type : ours) {
      for (MethodNode method : which.test(type.name) ? type.methods : List.<MethodNode>of()) {
        Member above = inherited(type, method.name + method.desc);
        if (above != null && !method.name.startsWith("<") && !ours.contains(above.owner)) {
          overrides.add(type.name + "." + method.name + method.desc);
        }
      }
    }
    return overrides;
  }

  private void check(ClassNode from, AbstractInsnNode step, List<String> used, Set<String> broken)
      throws IOException {
    if (step instanceof MethodInsnNode call) {
      check(from, call.owner, call.name + call.desc, broken);
    } else if (step instanceof FieldInsnNode field) {
      check(from, field.owner, field.name + field.desc, broken);
    } else if (step instanceof TypeInsnNode type) {
      used.add(type.desc);
    } else if (step instanceof LdcInsnNode load && load.cst instanceof Type type) {
      used.add(type.getInternalName());
    } else if (step instanceof InvokeDynamicInsnNode lambda) {
      for (Object argument : lambda.bsmArgs) {
        if (argument instanceof Handle handle) {
          check(from, handle.getOwner(), handle.getName() + handle.getDesc(), broken);
        }
      }
    }
  }

  private void check(ClassNode from, String owner, String signature, Set<String> broken)
      throws IOException {
    if (owner.startsWith("[") || owner.startsWith("java/")) {
      return;
    }
    Member member = member(find(owner), signature);
    boolean open =
        member != null
            && (ours.contains(member.owner)
                || (member.access & Opcodes.ACC_PUBLIC) != 0
                || ((member.access & Opcodes.ACC_PROTECTED) != 0 && extendsIt(from, member.owner))
                || ((member.access & Opcodes.ACC_PRIVATE) == 0
                    && packageOf(from).equals(packageOf(member.owner))));
    if (!open) {
      broken.add(from.name + " needs " + owner + "." + signature);
    }
  }

  private boolean extendsIt(ClassNode type, ClassNode ancestor) throws IOException {
    return type != null && (type.equals(ancestor) || extendsIt(find(type.superName), ancestor));
  }

  private static String packageOf(ClassNode type) {
    return type.name.substring(0, type.name.lastIndexOf('/'));
  }

  private Member member(ClassNode type, String signature) throws IOException {
    if (type == null) {
      return null;
    }
    for (var method : type.methods) {
      if (signature.equals(method.name + method.desc)) {
        return new Member(type, method.access);
      }
    }
    for (var field : type.fields) {
      if (signature.equals(field.name + field.desc)) {
        return new Member(type, field.access);
      }
    }
    return signature.startsWith("<") ? null : inherited(type, signature);
  }

  private Member inherited(ClassNode type, String signature) throws IOException {
    Member member = member(find(type.superName), signature);
    for (int i = 0; member == null && i < type.interfaces.size(); i++) {
      member = member(find(type.interfaces.get(i)), signature);
    }
    return member;
  }

  private ClassNode find(String name) throws IOException {
    if (name != null && !classes.containsKey(name)) {
      InputStream in = hadoop.getResourceAsStream(name + ".class");
      classes.put(name, in == null ? null : parse(in));
    }
    return classes.get(name);
  }

  private static ClassNode parse(InputStream in) throws IOException {
    try (in) {
      ClassNode type = new ClassNode();
      new ClassReader(in).accept(type, ClassReader.SKIP_DEBUG);
      return type;
    }
  }
}

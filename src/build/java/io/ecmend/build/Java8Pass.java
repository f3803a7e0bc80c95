package io.ecmend.build;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import java.util.zip.ZipOutputStream;
import org.objectweb.asm.ClassReader;
import org.objectweb.asm.ClassWriter;
import org.objectweb.asm.tree.ClassNode;

/**
 * The build's own steps around D8, which turns Java 17's class files into Java 8's. See "Java 8" in
 * docs/design.md.
 *
 * <pre>
 * before CLASSES ZIP      prepares a folder of classes for D8; they must be on the class path
 * after ZIP CLASSES       unpacks what D8 made of them, without its own classes
 * </pre>
 */
public final class Java8Pass {
  private Java8Pass() {}

  public static void main(String[] args) throws IOException {
    switch (args[0]) {
      case "before" -> before(Path.of(args[1]), Path.of(args[2]));
      case "after" -> after(Path.of(args[1]), Path.of(args[2]));
      default -> throw new IllegalArgumentException("the steps are before and after");
    }
  }

  private static void before(Path classes, Path zip) throws IOException {
    NewerCalls calls = new NewerCalls();
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(zip))) {
      out.setLevel(0);
      for (Path file : classFiles(classes)) {
        ClassNode type = parse(Files.readAllBytes(file));
        calls.redirect(type);
        RecordProperties.annotate(type);
        out.putNextEntry(new ZipEntry(type.name + ".class"));
        out.write(bytes(Android.beforeD8(type)));
      }
    }
  }

  private static void after(Path zip, Path classes) throws IOException {
    try (ZipFile in = new ZipFile(zip.toFile())) {
      for (ZipEntry entry : Collections.list(in.entries())) {
        if (entry.getName().endsWith(".class") && !Android.isMarker(entry.getName())) {
          ClassNode type = Android.afterD8(parse(in.getInputStream(entry).readAllBytes()));
          Path file = classes.resolve(type.name + ".class");
          Files.createDirectories(file.getParent());
          Files.write(file, bytes(type));
        }
      }
    }
  }

  /** The class files below a folder, in the same order on every machine. */
  static List<Path> classFiles(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(file -> file.toString().endsWith(".class")).sorted().toList();
    }
  }

  private static ClassNode parse(byte[] bytes) {
    ClassNode type = new ClassNode();
    new ClassReader(bytes).accept(type, 0);
    return type;
  }

  private static byte[] bytes(ClassNode type) {
    ClassWriter writer = new ClassWriter(0);
    type.accept(writer);
    return writer.toByteArray();
  }
}

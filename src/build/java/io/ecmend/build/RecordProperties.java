package io.ecmend.build;

import java.util.List;
import org.objectweb.asm.AnnotationVisitor;
import org.objectweb.asm.tree.ClassNode;
import org.objectweb.asm.tree.MethodNode;
import org.objectweb.asm.tree.RecordComponentNode;

/**
 * Names a record's components to Jackson, which finds them by itself only as long as the class is a
 * record. A JVM ignores these annotations where Jackson is absent or shaded.
 */
final class RecordProperties {
  private static final String JACKSON = "Lcom/fasterxml/jackson/annotation/";

  private RecordProperties() {}

  /**
   * Leaves other classes as they are, and the API, which programs compile against without Jackson.
   */
  static void annotate(ClassNode type) {
    List<RecordComponentNode> components = type.recordComponents;
    if (components == null || type.name.matches("io/ecmend/[^/]*")) {
      return;
    }
    StringBuilder canonical = new StringBuilder("(");
    components.forEach(component -> canonical.append(component.descriptor));
    MethodNode constructor = method(type, "<init>", canonical + ")V");
    constructor.visitAnnotation(JACKSON + "JsonCreator;", true);
    for (int i = 0; i < components.size(); i++) {
      RecordComponentNode component = components.get(i);
      MethodNode accessor = method(type, component.name, "()" + component.descriptor);
      if (accessor.visibleAnnotations != null
          && accessor.visibleAnnotations.stream().anyMatch(own -> own.desc.startsWith(JACKSON))) {
        throw new IllegalArgumentException(
            type.name + "." + component.name + " has a Jackson annotation; make it a plain class");
      }
      name(accessor.visitAnnotation(JACKSON + "JsonProperty;", true), component);
      name(constructor.visitParameterAnnotation(i, JACKSON + "JsonProperty;", true), component);
    }
  }

  private static void name(AnnotationVisitor property, RecordComponentNode component) {
    property.visit("value", component.name);
  }

  private static MethodNode method(ClassNode type, String name, String descriptor) {
    return type.methods.stream()
        .filter(method -> method.name.equals(name) && method.desc.equals(descriptor))
        .findFirst()
        .orElseThrow();
  }
}

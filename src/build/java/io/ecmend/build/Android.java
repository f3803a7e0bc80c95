package io.ecmend.build;

import java.util.List;
import java.util.Map;
import org.objectweb.asm.commons.ClassRemapper;
import org.objectweb.asm.commons.SimpleRemapper;
import org.objectweb.asm.tree.AnnotationNode;
import org.objectweb.asm.tree.ClassNode;

/** Keeps out of the jar what D8 does for Android's sake. */
final class Android {
  /** D8 adds marker classes in its own package, where they could clash with another jar's. */
  private static final String MARKERS = "com/android/tools/r8/";

  /** D8 would send calls of this method through Android's classes, unless it has another name. */
  private static final String CLOSE = "java/lang/AutoCloseable.%s()V";

  private static final String HIDDEN = "closeAsOnAnyJava";

  private Android() {}

  static boolean isMarker(String className) {
    return className.startsWith(MARKERS);
  }

  /** The class as D8 should see it. */
  static ClassNode beforeD8(ClassNode type) {
    return renamed(type, Map.of(CLOSE.formatted("close"), HIDDEN));
  }

  /** The class without D8's annotations, and without the empty superclass that records get. */
  static ClassNode afterD8(ClassNode type) {
    ClassNode plain =
        renamed(
            type,
            Map.of(CLOSE.formatted(HIDDEN), "close", MARKERS + "RecordTag", "java/lang/Object"));
    removeMarkers(plain.visibleAnnotations);
    removeMarkers(plain.invisibleAnnotations);
    return plain;
  }

  private static ClassNode renamed(ClassNode type, Map<String, String> names) {
    ClassNode renamed = new ClassNode();
    type.accept(new ClassRemapper(renamed, new SimpleRemapper(names)));
    return renamed;
  }

  private static void removeMarkers(List<AnnotationNode> annotations) {
    if (annotations != null) {
      annotations.removeIf(annotation -> annotation.desc.startsWith("L" + MARKERS));
    }
  }
}

package io.ecmend.jdk;

import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.introspect.BeanPropertyDefinition;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The classes that the build made for Java 8, beside those that the compiler made. */
class LoweredClassesTest {
  private static final Path COMPILED = Path.of("target/classes");
  private static final Path LOWERED = Path.of("target/java8");

  private static List<String> classFiles(Path folder) throws Exception {
    try (Stream<Path> files = Files.walk(folder)) {
      return files
          .map(file -> folder.relativize(file).toString())
          .filter(name -> name.endsWith(".class") && !name.startsWith("META-INF"))
          .toList();
    }
  }

  @Test
  void theyAreJava8sAndHoldNothingOfTheTools() throws Exception {
    assertThat(classFiles(LOWERED).stream().collect(toSet())).containsAll(classFiles(COMPILED));
    for (String name : classFiles(LOWERED)) {
      byte[] bytes = Files.readAllBytes(LOWERED.resolve(name));
      assertThat(name).matches("(io/ecmend|org/apache/hadoop/.*/Ecmend).*");
      assertThat((int) bytes[7]).as("the version of %s", name).isLessThanOrEqualTo(52);
      assertThat(new String(bytes, StandardCharsets.ISO_8859_1))
          .as(name)
          .doesNotContain("android/");
    }
  }

  /** Reports, bookmarks and jobs' files are records to Jackson, in the same names and order. */
  @Test
  void jacksonSeesEachRecordAsItWasCompiled() throws Exception {
    List<URL> path = new ArrayList<>(List.of(COMPILED.toUri().toURL()));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      path.add(new File(entry).toURI().toURL());
    }
    int records = 0;
    try (URLClassLoader compiled =
        new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      for (String file : classFiles(COMPILED)) {
        String name = file.replace(".class", "").replace('/', '.');
        Class<?> original = Class.forName(name, false, compiled);
        if (original.isRecord() && !original.getPackageName().equals("io.ecmend")) {
          Class<?> lowered = Class.forName(name, false, getClass().getClassLoader());
          assertThat(lowered.isRecord()).isFalse();
          assertThat(properties(lowered)).as(name).isEqualTo(properties(original));
          records++;
        }
      }
    }
    assertThat(records).isGreaterThan(100);
  }

  /** The names that Jackson writes, and those that it hands to the constructor. */
  private static List<List<String>> properties(Class<?> record) {
    ObjectMapper json = new ObjectMapper();
    JavaType type = json.constructType(record);
    BeanDescription written = json.getSerializationConfig().introspect(type);
    BeanDescription read = json.getDeserializationConfig().introspect(type);
    return List.of(
        written.findProperties().stream()
            .filter(BeanPropertyDefinition::couldSerialize)
            .map(BeanPropertyDefinition::getName)
            .toList(),
        read.findProperties().stream()
            .filter(BeanPropertyDefinition::hasConstructorParameter)
            .map(BeanPropertyDefinition::getName)
            .toList());
  }
}

package io.ecmend.hadoop.settings;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.util.List;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DefinitionsTest {
  @TempDir File folder;

  private File write(String name, String content) throws IOException {
    String xml = "<configuration xmlns:xi='http://www.w3.org/2001/XInclude'>%s</configuration>";
    return Files.writeString(new File(folder, name).toPath(), xml.formatted(content)).toFile();
  }

  private static String list(String value) {
    return "<property><name>plugins</name><value>" + value + "</value></property>";
  }

  private static List<String> displaced(File... files) {
    Configuration conf = new Configuration(/* loadDefaults= */ false);
    for (File file : files) {
      conf.addResource(new Path(file.toURI()));
    }
    return names(conf);
  }

  private static List<String> names(Configuration conf) {
    return Definitions.displaced(conf, "plugins").stream()
        .map(entry -> entry.className() + " " + entry.file().getName())
        .toList();
  }

  @Test
  void aLaterListDisplacesOnlyWhatItOmits() throws IOException {
    assertThat(displaced(write("one file.xml", list("a,\n b")), write("two.xml", list("b,c"))))
        .containsExactly("a one file.xml");
    assertThat(displaced(write("both.xml", list("a") + "<property name='plugins' value='a,b'/>")))
        .isEmpty();
  }

  @Test
  void aFinalListDisplacesALaterOne() throws IOException {
    String fixed = list("a").replace("</property>", "<final>true</final></property>");
    assertThat(displaced(write("one.xml", fixed), write("two.xml", list("b"))))
        .containsExactly("b two.xml");
  }

  @Test
  void includesAreFollowedAndVariablesExpanded() throws IOException {
    write("inner.xml", list("${theirs}") + "<property name='theirs' value='a,b'/>");
    String include = "<xi:include href='inner.xml'><xi:fallback/></xi:include>";
    assertThat(displaced(write("outer.xml", include + list("b")))).containsExactly("a inner.xml");
  }

  @Test
  void filesAreFoundOnTheClassPathAndMissingOnesPassedOver() throws IOException {
    write("one-site.xml", list("a"));
    write("two-site.xml", list("b"));
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toURI().toURL()})) {
      Configuration conf = new Configuration(/* loadDefaults= */ false);
      conf.setClassLoader(loader);
      List.of("one-site.xml", "none-site.xml", "two-site.xml").forEach(conf::addResource);
      assertThat(names(conf)).containsExactly("a one-site.xml");
    }
  }
}

package io.ecmend.hadoop.settings;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamConstants;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Every definition of a setting in a configuration's local files. Hadoop keeps one of them and
 * forgets the others in silence, so the files are read again.
 */
public final class Definitions {
  private static final Logger LOG = LoggerFactory.getLogger(Definitions.class);

  private final Configuration conf;
  private final String key;
  private final Set<File> seen = new HashSet<>();
  private final List<Entry> entries = new ArrayList<>();

  /** One of the classes that a file lists under the setting. */
  public record Entry(String className, File file) {
    @Override
    public String toString() {
      return className + " in " + file;
    }
  }

  private Definitions(Configuration conf, String key) {
    this.conf = conf;
    this.key = key;
  }

  /** The classes that some file lists under a key, but that its value in force lacks. */
  public static List<Entry> displaced(Configuration conf, String key) {
    Definitions all = new Definitions(conf, key);
    // Nothing else tells a configuration's resources.
    for (String resource : conf.toString().replaceFirst("^Configuration: ", "").split(", ", -1)) {
      if (!resource.isEmpty() && !resource.endsWith("-default.xml")) {
        all.read(resource, null);
      }
    }
    Collection<String> inForce = conf.getTrimmedStringCollection(key);
    return all.entries.stream().filter(entry -> !inForce.contains(entry.className())).toList();
  }

  private void read(String resource, @Nullable File folder) {
    try {
      File file = locate(resource, folder);
      if (file.isFile() && seen.add(file.getCanonicalFile())) {
        XMLInputFactory factory = XMLInputFactory.newFactory();
        factory.setProperty(XMLInputFactory.SUPPORT_DTD, false);
        try (InputStream in = Files.newInputStream(file.toPath())) {
          parse(factory.createXMLStreamReader(in), file);
        }
      }
    } catch (IOException | XMLStreamException | URISyntaxException | RuntimeException e) {
      LOG.debug("Cannot look for {} in {}", key, resource, e);
    }
  }

  private File locate(String resource, @Nullable File folder) throws URISyntaxException {
    if (resource.startsWith("file:")) {
      // A Path prints its blanks as they are, and a URL escapes them.
      File literal = new File(new Path(resource).toUri().getPath());
      return literal.exists() ? literal : new File(new URI(resource));
    }
    URL onClassPath = conf.getResource(resource);
    if (onClassPath != null) {
      return new File(onClassPath.toURI());
    }
    File file = new File(resource);
    return file.isAbsolute() ? file : new File(folder, resource);
  }

  private void parse(XMLStreamReader xml, File file) throws XMLStreamException {
    String name = null;
    String value = null;
    int fallbacks = 0;
    while (xml.hasNext()) {
      int event = xml.next();
      if (event == XMLStreamConstants.START_ELEMENT) {
        switch (xml.getLocalName()) {
          case "property" -> {
            name = xml.getAttributeValue(null, "name");
            value = xml.getAttributeValue(null, "value");
          }
          case "name" -> name = xml.getElementText().trim();
          case "value" -> value = xml.getElementText();
          case "fallback" -> fallbacks++;
          case "include" -> {
            if (fallbacks == 0) {
              read(String.valueOf(xml.getAttributeValue(null, "href")), file.getParentFile());
            }
          }
          default -> {}
        }
      } else if (event == XMLStreamConstants.END_ELEMENT) {
        String element = xml.getLocalName();
        if (element.equals("fallback")) {
          fallbacks--;
        } else if (element.equals("property") && key.equals(name) && fallbacks == 0) {
          add(value == null ? "" : value, file);
        }
      }
    }
  }

  private void add(String value, File file) {
    // Hadoop expands the variables.
    Configuration expanding = new Configuration(conf);
    expanding.set(key, value);
    for (String className : expanding.getTrimmedStrings(key)) {
      if (!className.isEmpty()) {
        entries.add(new Entry(className, file));
      }
    }
  }
}

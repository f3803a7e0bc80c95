package io.ecmend.cli.doctor;

import io.ecmend.catalog.Policy;
import io.ecmend.cli.common.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.w3c.dom.CharacterData;
import org.w3c.dom.Element;
import org.w3c.dom.Node;
import org.w3c.dom.NodeList;

/** Finds the entries of a policy file that Hadoop's loader stops at, or passes over in silence. */
final class PolicyFileLint {
  private static final String FILE = "The file";
  private static final Map<String, String> LONG_NAMES =
      Map.of("numDataUnits", "k", "numParityUnits", "m");

  private final List<Note> faults = new ArrayList<>();
  private final List<Note> warnings = new ArrayList<>();
  private final Map<String, Map<String, String>> schemas = new LinkedHashMap<>();
  private final Set<String> usedSchemas = new HashSet<>();

  record Note(String subject, String message, String fix) {}

  PolicyFileLint(Element root) {
    if (!root.getTagName().equals("configuration")) {
      fault(FILE, "its top element is <" + root.getTagName() + ">", "write <configuration>");
    }
    section(root, "layoutversion")
        .filter(version -> number(text(version).orElse("")) != 1)
        .ifPresent(
            version ->
                fault(FILE, "its layout is not 1", "write <layoutversion>1</layoutversion>"));
    entries(root, "schemas", "schema").forEach(this::checkSchema);
    List<Element> policies = entries(root, "policies", "policy");
    for (int i = 0; i < policies.size(); i++) {
      checkPolicy("Policy " + (i + 1), policies.get(i));
    }
    for (String id : schemas.keySet()) {
      if (!usedSchemas.contains(id)) {
        warn(schemaName(id), "no policy uses it", "add a <policy> for it, or remove it");
      }
    }
  }

  /** What makes the loader refuse the file. */
  List<Note> faults() {
    return faults;
  }

  /** What the loader accepts, but without the effect that the writer will expect. */
  List<Note> warnings() {
    return warnings;
  }

  private Optional<Element> section(Element root, String tag) {
    NodeList found = root.getElementsByTagName(tag);
    if (found.getLength() == 0) {
      missing(FILE, root, tag);
    } else if (found.getLength() > 1) {
      warn(FILE, "Hadoop reads only the first <" + tag + ">", "merge them into one");
    }
    return Optional.ofNullable((Element) found.item(0));
  }

  private List<Element> entries(Element root, String sectionTag, String tag) {
    List<Element> entries = new ArrayList<>();
    for (Element child :
        section(root, sectionTag).map(PolicyFileLint::children).orElse(List.of())) {
      if (child.getTagName().equals(tag)) {
        entries.add(child);
      } else {
        fault(
            FILE,
            "<" + sectionTag + "> holds a <" + child.getTagName() + ">",
            "write <" + tag + ">, or remove it");
      }
    }
    return entries;
  }

  private void checkSchema(Element schema) {
    String id = schema.getAttribute("id");
    String subject = schemaName(id);
    Map<String, String> fields = fields(subject, schema, List.of("codec", "k", "m"));
    for (String tag : List.of("k", "m")) {
      String value = fields.get(tag);
      if (value != null && number(value) < 1) {
        fault(subject, "<" + tag + "> is \"" + value + "\"", "write a whole number from 1 up");
      }
    }
    if (schemas.containsValue(fields)) {
      fault(subject, "an earlier schema is the same", "remove one; policies can share a schema");
    }
    if (schemas.put(id, fields) != null) {
      warn(subject, "it replaces an earlier schema with this id", "give each its own id");
    }
  }

  private void checkPolicy(String subject, Element policy) {
    Map<String, String> fields = fields(subject, policy, List.of("schema", "cellsize"));
    String id = fields.get("schema");
    if (id != null) {
      usedSchemas.add(id);
      if (!schemas.containsKey(id)) {
        fault(
            subject,
            "no schema has the id \"" + id + "\"",
            Text.nearest(id, schemas.keySet())
                .map(near -> "write <schema>" + near + "</schema>, in that letter case")
                .orElse("add that schema"));
      }
    }
    String cellSize = fields.get("cellsize");
    if (cellSize != null && (number(cellSize) < 1 || number(cellSize) % 1024 != 0)) {
      fault(
          subject,
          "<cellsize> is \"" + cellSize + "\"",
          "write a multiple of 1024 in bytes, in plain digits, such as " + Policy.CELL_SIZE);
    }
  }

  private Map<String, String> fields(String subject, Element entry, List<String> required) {
    Map<String, String> fields = new HashMap<>();
    Set<String> absent = new LinkedHashSet<>(required);
    for (Element field : children(entry)) {
      String tag = LONG_NAMES.getOrDefault(field.getTagName(), field.getTagName());
      Optional<String> value = text(field);
      absent.remove(tag);
      if (value.isEmpty()) {
        fault(
            subject,
            "<" + tag + "> holds no text",
            required.contains(tag) ? "give it a value" : "remove <" + tag + ">");
      } else if (fields.put(tag, value.get()) != null) {
        warn(subject, "only its last <" + tag + "> counts", "remove the others");
      } else if (!required.contains(tag) && !field.getTextContent().isBlank()) {
        warn(
            subject,
            "<" + tag + "> has no effect: a coder learns only the codec, k and m",
            "remove it; parameters are part of the codec's name, as in hashtag9");
      }
    }
    absent.forEach(tag -> missing(subject, entry, tag));
    return fields;
  }

  private void missing(String subject, Element parent, String tag) {
    fault(
        subject,
        "it has no <" + tag + ">",
        children(parent).stream()
            .map(Element::getTagName)
            .filter(tag::equalsIgnoreCase)
            .findFirst()
            .map(written -> "write <" + written + "> as <" + tag + ">")
            .orElse("add one; conf/ec-policies.xml shows the layout"));
  }

  /** The loader looks at the first child alone, and fails unless that is text. */
  private static Optional<String> text(Element element) {
    return element.getFirstChild() instanceof CharacterData text
        ? Optional.of(text.getData().trim())
        : Optional.empty();
  }

  private static int number(String text) {
    try {
      return Integer.parseInt(text);
    } catch (NumberFormatException e) {
      return -1;
    }
  }

  private static List<Element> children(Element parent) {
    List<Element> children = new ArrayList<>();
    for (Node node = parent.getFirstChild(); node != null; node = node.getNextSibling()) {
      if (node instanceof Element element) {
        children.add(element);
      }
    }
    return children;
  }

  private static String schemaName(String id) {
    return "Schema \"" + id + "\"";
  }

  private void fault(String subject, String message, String fix) {
    faults.add(new Note(subject, message, fix));
  }

  private void warn(String subject, String message, String fix) {
    warnings.add(new Note(subject, message, fix));
  }
}

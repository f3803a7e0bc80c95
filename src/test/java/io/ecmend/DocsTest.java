package io.ecmend;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The manual hangs together, in a checkout and in a release, which has only README.md and docs. */
class DocsTest {
  private static final Path ROOT = Path.of("");
  private static final Pattern FENCED_CODE = Pattern.compile("(?ms)^ *```.*?^ *```");
  private static final Pattern CODE = Pattern.compile("`[^`]*`");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ (.*)");
  private static final Pattern RELATIVE_LINK =
      Pattern.compile("]\\((?![a-z]+:)([^)#]*)(?:#([^)]*))?\\)");
  private static final Pattern PAGE_IN_SOURCE = Pattern.compile("docs/[\\w/-]+\\.md");
  private static final Pattern TEST_CLASS =
      Pattern.compile("(?<![\\w-])[A-Z]\\w*[a-z](IT|Tests?)\\b");

  @Test
  void everyRelativeLinkAndAnchorResolves() throws IOException {
    assertThat(brokenLinks(ROOT)).isEmpty();
  }

  @Test
  void aBrokenLinkIsFound(@TempDir Path root) throws IOException {
    Files.createDirectory(root.resolve("docs"));
    Files.writeString(root.resolve("pom.xml"), "");
    Files.writeString(root.resolve("docs/a.md"), "# At 1 Gbit/s: `a-b`\n```\n# code\n```\n");
    Files.writeString(
        root.resolve("README.md"),
        """
        # Top
        [a](docs/a.md#at-1-gbits-a-b) [b](#top) [c](https://example.org/x) `d[0](e)`
        [f](docs/b.md) [g](docs/a.md#code) [h](#bottom) [i](pom.xml) ![j](docs/j.svg)
        """);
    assertThat(brokenLinks(root))
        .extracting(link -> link.substring(link.indexOf('(')))
        .containsExactly(
            "(docs/b.md)", "(docs/a.md#code)", "(#bottom)", "(pom.xml)", "(docs/j.svg)");
  }

  @Test
  void everyPageThatTheProductNamesExists() throws IOException {
    Set<String> named = new TreeSet<>();
    for (String folder : List.of("src/main", "conf", "dist")) {
      for (Path file : filesBelow(Path.of(folder))) {
        PAGE_IN_SOURCE.matcher(Files.readString(file)).results().forEach(m -> named.add(m.group()));
      }
    }
    assertThat(named).isNotEmpty().allSatisfy(page -> assertThat(Path.of(page)).exists());
  }

  @Test
  void theOperatorsPagesNameNoTest() throws IOException {
    List<String> named = new ArrayList<>();
    for (Path page : pages(ROOT)) {
      if (!page.startsWith("docs/internals") && !page.endsWith("design.md")) {
        TEST_CLASS.matcher(prose(page)).results().forEach(m -> named.add(page + ": " + m.group()));
      }
    }
    assertThat(named).isEmpty();
  }

  private static List<String> brokenLinks(Path root) throws IOException {
    List<Path> shipped = shipped(root);
    List<String> broken = new ArrayList<>();
    for (Path page : pages(root)) {
      var link = RELATIVE_LINK.matcher(CODE.matcher(prose(page)).replaceAll(""));
      while (link.find()) {
        String file = link.group(1);
        String anchor = link.group(2);
        Path target = file.isEmpty() ? page : page.resolveSibling(file).normalize();
        if (!shipped.contains(target) || (anchor != null && !anchors(target).contains(anchor))) {
          broken.add(page + ": " + link.group().substring(1));
        }
      }
    }
    return broken;
  }

  /** The anchors that GitHub makes of a page's headings. */
  private static List<String> anchors(Path page) throws IOException {
    return HEADING
        .matcher(prose(page))
        .results()
        .map(heading -> heading.group(1).strip().toLowerCase(Locale.ROOT))
        .map(heading -> heading.replaceAll("[^\\p{L}\\p{N} _-]", "").replace(' ', '-'))
        .toList();
  }

  private static String prose(Path page) throws IOException {
    return FENCED_CODE.matcher(Files.readString(page)).replaceAll("");
  }

  private static List<Path> pages(Path root) throws IOException {
    return shipped(root).stream().filter(file -> file.toString().endsWith(".md")).toList();
  }

  private static List<Path> shipped(Path root) throws IOException {
    List<Path> files = new ArrayList<>(filesBelow(root.resolve("docs")));
    files.add(root.resolve("README.md"));
    return files;
  }

  private static List<Path> filesBelow(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      return files.filter(Files::isRegularFile).sorted().toList();
    }
  }
}

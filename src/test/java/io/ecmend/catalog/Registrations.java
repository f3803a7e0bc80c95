package io.ecmend.catalog;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/** Writes every file that must name the codecs of {@link Codecs}, because Hadoop reads it. */
public final class Registrations {
  private static final String NOTICE = "Made by Registrations from Codecs. Do not edit.";
  private static final Path ENTRY = Path.of("src/main/java/io/ecmend/hadoop");
  private static final Path SITE = Path.of("conf/ecmend-site.xml");
  private static final Path SERVICES = Path.of("src/main/resources/META-INF/services");

  /** What follows this line in the settings is made here. */
  private static final String CODERS =
      "  <!-- For programs that call CodecUtil.createEncoder and createDecoder. HDFS itself does not. -->\n";

  private Registrations() {}

  public static void main(String[] args) throws IOException {
    for (Map.Entry<Path, String> file : files().entrySet()) {
      Files.writeString(file.getKey(), file.getValue());
    }
  }

  static Map<Path, String> files() throws IOException {
    return Map.of(
        ENTRY.resolve("coder/NativeFactories.java"),
        factories("Native"),
        ENTRY.resolve("coder/JavaFactories.java"),
        factories("Java"),
        SERVICES.resolve("org.apache.hadoop.io.erasurecode.rawcoder.RawErasureCoderFactory"),
        services(),
        SITE,
        settings(),
        Path.of("conf/ec-policies.xml"),
        policies("Every policy that ecmend ships", Codecs.shipped()),
        Path.of("conf/ec-policies-recommended.xml"),
        policies("One policy for each of Hadoop's shapes", Codecs.recommended()),
        Path.of("conf/ec-policies-hard-disks.xml"),
        policies(
            "Once no client or DataNode has ecmend 0.2: the policies for hard disks",
            Codecs.forHardDisks()));
  }

  private static <T> String each(List<T> items, Function<T, String> text) {
    return items.stream().map(text).collect(joining());
  }

  private static List<Codec> withHadoops() {
    List<Codec> all = new ArrayList<>(Codecs.added());
    all.addAll(List.of(Codecs.RS, Codecs.XOR));
    return all;
  }

  /** The last word of the codec's name, such as {@code Rsr2}. */
  private static String className(Codec codec) {
    String word = codec.name().substring(codec.name().lastIndexOf('-') + 1);
    return word.substring(0, 1).toUpperCase(Locale.ROOT) + word.substring(1);
  }

  private static String factories(String kind) {
    String nested =
        """

          public static final class %1$s extends %2$sFactories {
            public %1$s() {
              super("%3$s");
            }
          }
        """;
    return """
        // %1$s
        package io.ecmend.hadoop.coder;

        /** The {@code _%2$s} coder factories. {@code ServiceLoader} needs a class for each codec. */
        public abstract class %3$sFactories extends CoderFactory {
          private %3$sFactories(String codecName) {
            super(codecName, /* isNative= */ %4$s);
          }
        %5$s}
        """
        .formatted(
            NOTICE,
            kind.toLowerCase(Locale.ROOT),
            kind,
            kind.equals("Native"),
            each(withHadoops(), codec -> nested.formatted(className(codec), kind, codec)));
  }

  private static String services() {
    String line = "io.ecmend.hadoop.coder.%sFactories$%s\n";
    return "# "
        + NOTICE
        + "\n# For each codec the native coder comes first: Hadoop takes the first that can be created.\n"
        + each(withHadoops(), codec -> line.formatted("Native", className(codec)))
        + each(withHadoops(), codec -> line.formatted("Java", className(codec)));
  }

  private static String settings() throws IOException {
    String property =
        """
          <property>
            <name>io.erasurecode.codec.%s.coder</name>
            <value>io.ecmend.hadoop.coder.EcmendCodec</value>
          </property>
        """;
    String site = Files.readString(SITE);
    return site.substring(0, site.indexOf(CODERS))
        + CODERS
        + each(Codecs.added(), property::formatted)
        + "</configuration>\n";
  }

  private static String policies(String what, List<Policy> policies) {
    String schema = "    <schema id=\"%s\"><codec>%s</codec><k>%s</k><m>%s</m></schema>\n";
    String policy = "    <policy><schema>%s</schema><cellsize>%s</cellsize></policy>\n";
    return """
        <?xml version="1.0" encoding="UTF-8"?>
        <!-- %s, for the addPolicies command of "hdfs ec". -->
        <configuration>
          <layoutversion>1</layoutversion>
          <schemas>
        %s  </schemas>
          <policies>
        %s  </policies>
        </configuration>
        """
        .formatted(
            what,
            policies.stream()
                .map(p -> schema.formatted(id(p), p.codec(), p.dataBlocks(), p.parityBlocks()))
                .distinct()
                .collect(joining()),
            each(policies, p -> policy.formatted(id(p), p.cellSize())));
  }

  private static String id(Policy policy) {
    return policy.shape().toLowerCase(Locale.ROOT);
  }
}

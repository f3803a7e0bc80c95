package io.ecmend;

import static com.tngtech.archunit.base.DescribedPredicate.not;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.simpleName;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.Arrays;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ArchitectureTest {
  private static final JavaClasses PRODUCT = new ClassFileImporter().importPath("target/classes");

  /** No list names a family's package, so only the catalog and the API know the families. */
  @ParameterizedTest
  @CsvSource({
    "gf, gf",
    "kernel, kernel gf",
    "code.., code.. gf",
    "plan, plan code kernel gf",
    "trace, trace code kernel gf",
    "figures, figures plan code",
    "catalog, catalog plan code.."
  })
  void theEngineKnowsNoHadoopAndPointsOneWay(String layer, String allowed) {
    Stream<String> ours = Arrays.stream(allowed.split(" ")).map(name -> "io.ecmend." + name);
    classes()
        .that()
        .resideInAPackage("io.ecmend." + layer)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            Stream.concat(ours, Stream.of("java..", "org.jspecify..", "io.ecmend.jdk", ""))
                .toArray(String[]::new))
        .check(PRODUCT);
  }

  @Test
  void theIntegrationsPointOneWay() {
    slices().matching("io.ecmend.hadoop.(*)").should().beFreeOfCycles().check(PRODUCT);
    noClasses()
        .that()
        .resideInAPackage("io.ecmend.hadoop..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("io.ecmend.cli..", "io.ecmend.code.*", "io.ecmend")
        .check(PRODUCT);
  }

  /** Spark and other users of the shaded client have no server classes. */
  @Test
  void onlyThePluginsNeedHadoopsServerJar() {
    noClasses()
        .that()
        .resideOutsideOfPackages(
            "io.ecmend.hadoop.datanode",
            "io.ecmend.hadoop.drain",
            "io.ecmend.hadoop.ranges",
            "io.ecmend.hadoop.web",
            "io.ecmend.hadoop.namenode",
            "io.ecmend.cli..")
        .should()
        .dependOnClassesThat(
            resideInAPackage("org.apache.hadoop.hdfs.server..")
                .and(not(simpleName("CachingStrategy")).as("are not in the client's jar")))
        .check(PRODUCT);
  }

  @Test
  void classesInHadoopsPackagesAreFewAndKnowNothingOfOurs() {
    assertThat(topLevel().filter(type -> type.getPackageName().startsWith("org.apache")))
        .extracting(JavaClass::getSimpleName)
        .containsExactlyInAnyOrder(
            "EcmendEncoderBase",
            "EcmendDecoderBase",
            "EcmendFileSystemBase",
            "EcmendHdfsBase",
            "EcmendInputStreamBase",
            "EcmendOutputStreamBase",
            "EcmendChecksumBase",
            "EcmendVersions");
    noClasses()
        .that()
        .resideInAPackage("org.apache..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("io.ecmend..")
        .check(PRODUCT);
  }

  @Test
  void reflectionStaysInKnownPlaces() {
    assertThat(PRODUCT)
        .filteredOn(
            type ->
                type.getMethodCallsFromSelf().stream()
                    .anyMatch(call -> call.getName().equals("setAccessible")))
        .extracting(JavaClass::getSimpleName)
        .containsExactlyInAnyOrder(
            "PrivateField", "PrivateMethod", "EcmendVersions", "EcmendFileSystemBase");
  }

  /** NullAway looks only at code that is marked. */
  @Test
  void everyClassIsNullMarked() {
    assertThat(topLevel())
        .allMatch(
            type ->
                type.isAnnotatedWith(NullMarked.class)
                    || type.getPackage().isAnnotatedWith(NullMarked.class));
  }

  private static Stream<JavaClass> topLevel() {
    return PRODUCT.stream().filter(JavaClass::isTopLevelClass);
  }
}

package io.ecmend.cli.doctor;

import io.ecmend.cli.common.Policies;
import io.ecmend.cli.common.Text;
import io.ecmend.cli.doctor.Findings.Level;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import javax.xml.XMLConstants;
import javax.xml.parsers.DocumentBuilder;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.hdfs.util.ECPolicyLoader;
import org.apache.hadoop.io.erasurecode.ErasureCodeConstants;
import org.w3c.dom.Element;
import org.xml.sax.SAXException;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

/**
 * Judges a policy file. Hadoop's own loader gives the verdict; since it stops at the first fault
 * and seldom says where, {@link PolicyFileLint} finds the places.
 */
final class PolicyFileCheck {
  private static final int USER_POLICIES =
      ErasureCodeConstants.MAX_POLICY_ID - ErasureCodeConstants.USER_DEFINED_POLICY_START_ID + 1;

  private PolicyFileCheck() {}

  static void run(Path file, Configuration conf, Findings findings) throws IOException {
    String subject = String.valueOf(file.getFileName());
    Element root;
    try {
      root = parse(file);
    } catch (SAXException | IOException e) {
      String place = e instanceof SAXParseException at ? "line " + at.getLineNumber() + ": " : "";
      findings.fail(
          subject,
          "Hadoop cannot parse it, and will add nothing: " + place + e.getMessage(),
          parseFix(file, e));
      return;
    }
    PolicyFileLint lint = new PolicyFileLint(root);
    List<ErasureCodingPolicy> policies;
    try {
      policies = new ECPolicyLoader().loadPolicy(file.toString());
    } catch (RuntimeException e) {
      lint.faults().forEach(note -> findings.fail(note.subject(), note.message(), note.fix()));
      findings.fail(
          subject,
          "Hadoop will refuse the whole file"
              + (lint.faults().isEmpty() ? ": " + Text.reason(e) : ""),
          lint.faults().isEmpty()
              ? "follow the layout of conf/ec-policies.xml"
              : "correct the entries above, and check again");
      return;
    }
    lint.warnings().forEach(note -> findings.warn(note.subject(), note.message(), note.fix()));
    int accepted = 0;
    for (ErasureCodingPolicy policy : policies) {
      long warnings = findings.count(Level.WARN);
      if (PolicyCheck.isAccepted(policy, conf, findings)) {
        accepted++;
        if (PolicyCheck.works(policy, conf, findings) && findings.count(Level.WARN) == warnings) {
          findings.ok(
              policy.getName(), "works on " + Policies.blocks(policy) + " or more DataNodes");
        }
      }
    }
    if (policies.isEmpty()) {
      findings.fail(subject, "it defines no policy", "add a <policy> to <policies>");
    } else if (accepted > USER_POLICIES) {
      findings.fail(
          subject,
          "a NameNode takes " + USER_POLICIES + " added policies in its life, and this has more",
          "keep only those that you will use");
    }
  }

  /** With the loader's own parser settings, but without its printing to the standard error. */
  private static Element parse(Path file) throws SAXException, IOException {
    try {
      var factory = DocumentBuilderFactory.newInstance();
      factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
      factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
      factory.setIgnoringComments(true);
      DocumentBuilder builder = factory.newDocumentBuilder();
      builder.setErrorHandler(new DefaultHandler());
      return builder.parse(file.toFile()).getDocumentElement();
    } catch (ParserConfigurationException e) {
      throw new IllegalStateException("this JVM's XML parser does not suit Hadoop", e);
    }
  }

  private static String parseFix(Path file, Exception failure) throws IOException {
    String start;
    try (InputStream in = Files.newInputStream(file)) {
      start = new String(in.readNBytes(4096), StandardCharsets.ISO_8859_1);
    }
    String declaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>";
    if (start.isBlank()) {
      return "the file is empty; start from conf/ec-policies.xml";
    }
    if (start.indexOf('\0') >= 0) {
      return "it looks like UTF-16; save it as UTF-8, beginning with " + declaration;
    }
    if (failure instanceof IOException
        || failure.getCause() instanceof IOException
        || Pattern.compile("(?i)encoding=.utf-?16").matcher(start).find()) {
      return "it is not in the encoding that it declares; save it as UTF-8, beginning with "
          + declaration;
    }
    if (start.contains("<!DOCTYPE")) {
      return "remove the <!DOCTYPE> line";
    }
    if (start.replaceFirst("^\u00ef\u00bb\u00bf", "").indexOf("<?xml ") > 0) {
      return "remove all that precedes <?xml, blank lines and a second byte-order mark too";
    }
    return "correct the XML there; conf/ec-policies.xml shows the layout";
  }
}

package io.ecmend.hadoop.stripe;

import io.ecmend.catalog.Codec;
import io.ecmend.catalog.Codecs;
import io.ecmend.kernel.Kernel;
import io.ecmend.kernel.Kernels;
import io.ecmend.plan.Planner;
import java.io.IOException;
import java.util.Optional;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.protocol.ErasureCodingPolicy;
import org.apache.hadoop.io.erasurecode.CodecUtil;

/** An HDFS policy with the codec and the kernel that serve it. */
public record Engine(ErasureCodingPolicy policy, Codec codec, Kernel kernel) {
  /** The engine of a policy, or empty if its codec is not one that ecmend adds. */
  public static Optional<Engine> of(ErasureCodingPolicy policy, Configuration conf) {
    return Codecs.find(policy.getCodecName())
        .map(codec -> new Engine(policy, codec, kernel(conf, codec)));
  }

  /** The engine of a policy under Hadoop's {@code rs} codec. */
  public static Engine ofReedSolomon(ErasureCodingPolicy policy, Configuration conf) {
    return new Engine(policy, Codecs.RS, kernel(conf, Codecs.RS));
  }

  /** The fastest kernel that the configuration allows. */
  public static Kernel kernel(Configuration conf) {
    boolean allowed =
        conf.getBoolean(
            CodecUtil.IO_ERASURECODE_CODEC_NATIVE_ENABLED_KEY,
            CodecUtil.IO_ERASURECODE_CODEC_NATIVE_ENABLED_DEFAULT);
    return allowed ? Kernels.fastest() : Kernels.java();
  }

  /** As for the raw coders, a codec's own list can put the Java kernel first. */
  public static Kernel kernel(Configuration conf, Codec codec) {
    String coders =
        conf.getTrimmed(CodecUtil.IO_ERASURECODE_CODEC + codec.name() + ".rawcoders", "");
    return coders.startsWith(codec.name() + "_java") ? Kernels.java() : kernel(conf);
  }

  /**
   * The policy's planner. Healthy reads never need it.
   *
   * @throws IOException if the codec does not admit the policy's k and m
   */
  public Planner planner() throws IOException {
    try {
      return codec.planner(policy.getNumDataUnits(), policy.getNumParityUnits());
    } catch (IllegalArgumentException e) {
      throw new IOException("policy " + policy.getName() + " cannot work: " + e.getMessage(), e);
    }
  }
}

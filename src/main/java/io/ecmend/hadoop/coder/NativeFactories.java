// Made by Registrations from Codecs. Do not edit.
package io.ecmend.hadoop.coder;

/** The {@code _native} coder factories. {@code ServiceLoader} needs a class for each codec. */
public abstract class NativeFactories extends CoderFactory {
  private NativeFactories(String codecName) {
    super(codecName, /* isNative= */ true);
  }

  public static final class Hashtag9 extends NativeFactories {
    public Hashtag9() {
      super("hashtag9");
    }
  }

  public static final class Hashtag6 extends NativeFactories {
    public Hashtag6() {
      super("hashtag6");
    }
  }

  public static final class Hashtag3 extends NativeFactories {
    public Hashtag3() {
      super("hashtag3");
    }
  }

  public static final class Hashtag2 extends NativeFactories {
    public Hashtag2() {
      super("hashtag2");
    }
  }

  public static final class Hashtag4 extends NativeFactories {
    public Hashtag4() {
      super("hashtag4");
    }
  }

  public static final class Hashtag16 extends NativeFactories {
    public Hashtag16() {
      super("hashtag16");
    }
  }

  public static final class Hashtag64 extends NativeFactories {
    public Hashtag64() {
      super("hashtag64");
    }
  }

  public static final class Hashtag8 extends NativeFactories {
    public Hashtag8() {
      super("hashtag8");
    }
  }

  public static final class Hashtag32 extends NativeFactories {
    public Hashtag32() {
      super("hashtag32");
    }
  }

  public static final class Piggyback extends NativeFactories {
    public Piggyback() {
      super("piggyback");
    }
  }

  public static final class Rsr2 extends NativeFactories {
    public Rsr2() {
      super("piggyback-rsr2");
    }
  }

  public static final class Pyramid extends NativeFactories {
    public Pyramid() {
      super("pyramid");
    }
  }

  public static final class Gpyramid extends NativeFactories {
    public Gpyramid() {
      super("gpyramid");
    }
  }

  public static final class Twoclass extends NativeFactories {
    public Twoclass() {
      super("twoclass");
    }
  }

  public static final class Twoclass2 extends NativeFactories {
    public Twoclass2() {
      super("twoclass2");
    }
  }

  public static final class Xorlrc1 extends NativeFactories {
    public Xorlrc1() {
      super("xorlrc1");
    }
  }

  public static final class Xorlrc2 extends NativeFactories {
    public Xorlrc2() {
      super("xorlrc2");
    }
  }

  public static final class Less2 extends NativeFactories {
    public Less2() {
      super("less2");
    }
  }

  public static final class Less3 extends NativeFactories {
    public Less3() {
      super("less3");
    }
  }

  public static final class Less4 extends NativeFactories {
    public Less4() {
      super("less4");
    }
  }

  public static final class Clay8 extends NativeFactories {
    public Clay8() {
      super("clay8");
    }
  }

  public static final class Clay9 extends NativeFactories {
    public Clay9() {
      super("clay9");
    }
  }

  public static final class Clay27 extends NativeFactories {
    public Clay27() {
      super("clay27");
    }
  }

  public static final class Clay16 extends NativeFactories {
    public Clay16() {
      super("clay16");
    }
  }

  public static final class Clay64 extends NativeFactories {
    public Clay64() {
      super("clay64");
    }
  }

  public static final class Rs extends NativeFactories {
    public Rs() {
      super("rs");
    }
  }

  public static final class Xor extends NativeFactories {
    public Xor() {
      super("xor");
    }
  }
}

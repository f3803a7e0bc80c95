// Made by Registrations from Codecs. Do not edit.
package io.ecmend.hadoop.coder;

/** The {@code _java} coder factories. {@code ServiceLoader} needs a class for each codec. */
public abstract class JavaFactories extends CoderFactory {
  private JavaFactories(String codecName) {
    super(codecName, /* isNative= */ false);
  }

  public static final class Hashtag9 extends JavaFactories {
    public Hashtag9() {
      super("hashtag9");
    }
  }

  public static final class Hashtag6 extends JavaFactories {
    public Hashtag6() {
      super("hashtag6");
    }
  }

  public static final class Hashtag3 extends JavaFactories {
    public Hashtag3() {
      super("hashtag3");
    }
  }

  public static final class Hashtag2 extends JavaFactories {
    public Hashtag2() {
      super("hashtag2");
    }
  }

  public static final class Hashtag4 extends JavaFactories {
    public Hashtag4() {
      super("hashtag4");
    }
  }

  public static final class Hashtag16 extends JavaFactories {
    public Hashtag16() {
      super("hashtag16");
    }
  }

  public static final class Hashtag64 extends JavaFactories {
    public Hashtag64() {
      super("hashtag64");
    }
  }

  public static final class Hashtag8 extends JavaFactories {
    public Hashtag8() {
      super("hashtag8");
    }
  }

  public static final class Hashtag32 extends JavaFactories {
    public Hashtag32() {
      super("hashtag32");
    }
  }

  public static final class Piggyback extends JavaFactories {
    public Piggyback() {
      super("piggyback");
    }
  }

  public static final class Rsr2 extends JavaFactories {
    public Rsr2() {
      super("piggyback-rsr2");
    }
  }

  public static final class Pyramid extends JavaFactories {
    public Pyramid() {
      super("pyramid");
    }
  }

  public static final class Gpyramid extends JavaFactories {
    public Gpyramid() {
      super("gpyramid");
    }
  }

  public static final class Twoclass extends JavaFactories {
    public Twoclass() {
      super("twoclass");
    }
  }

  public static final class Twoclass2 extends JavaFactories {
    public Twoclass2() {
      super("twoclass2");
    }
  }

  public static final class Xorlrc1 extends JavaFactories {
    public Xorlrc1() {
      super("xorlrc1");
    }
  }

  public static final class Xorlrc2 extends JavaFactories {
    public Xorlrc2() {
      super("xorlrc2");
    }
  }

  public static final class Less2 extends JavaFactories {
    public Less2() {
      super("less2");
    }
  }

  public static final class Less3 extends JavaFactories {
    public Less3() {
      super("less3");
    }
  }

  public static final class Less4 extends JavaFactories {
    public Less4() {
      super("less4");
    }
  }

  public static final class Clay8 extends JavaFactories {
    public Clay8() {
      super("clay8");
    }
  }

  public static final class Clay9 extends JavaFactories {
    public Clay9() {
      super("clay9");
    }
  }

  public static final class Clay27 extends JavaFactories {
    public Clay27() {
      super("clay27");
    }
  }

  public static final class Clay16 extends JavaFactories {
    public Clay16() {
      super("clay16");
    }
  }

  public static final class Clay64 extends JavaFactories {
    public Clay64() {
      super("clay64");
    }
  }

  public static final class Rs extends JavaFactories {
    public Rs() {
      super("rs");
    }
  }

  public static final class Xor extends JavaFactories {
    public Xor() {
      super("xor");
    }
  }
}

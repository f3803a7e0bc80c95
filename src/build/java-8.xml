<?xml version="1.0" encoding="UTF-8"?>
<!-- Turns the class files of Java 17 in ${from} into those of Java 8 in ${to}. The pom calls it.
     See "Java 8" in docs/design.md. -->
<project name="java-8" default="lower">
  <property name="work" location="${to}-work"/>

  <target name="check">
    <uptodate property="done" targetfile="${work}/done">
      <srcresources>
        <fileset dir="${from}" includes="**/*.class"/>
        <fileset dir="src/build"/>
      </srcresources>
    </uptodate>
  </target>

  <target name="classes" depends="check" unless="done">
    <delete dir="${to}"/>
    <delete dir="${work}"/>
    <mkdir dir="${work}/pass"/>
    <javac srcdir="src/build/java" destdir="${work}/pass" release="17" encoding="UTF-8"
           includeantruntime="false" classpath="${tools}:${libraries}">
      <compilerarg value="-proc:none"/>
    </javac>
    <presetdef name="run">
      <java fork="true" failonerror="true">
        <jvmarg line="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"/>
      </java>
    </presetdef>
    <run classname="io.ecmend.build.Java8Pass" classpath="${work}/pass:${tools}:${libraries}">
      <arg value="before"/>
      <arg file="${from}"/>
      <arg file="${work}/before.zip"/>
    </run>
    <!-- Android's level 26 has the language of Java 8, and nothing of Java 9's library. -->
    <run classname="com.android.tools.r8.D8" classpath="${tools}">
      <arg line="--classfile --min-api 26 --lib"/>
      <arg file="${java.home}"/>
      <arg value="--output"/>
      <arg file="${work}/after.zip"/>
      <arg file="${work}/before.zip"/>
    </run>
    <run classname="io.ecmend.build.Java8Pass" classpath="${work}/pass:${tools}">
      <arg value="after"/>
      <arg file="${work}/after.zip"/>
      <arg file="${to}"/>
    </run>
    <touch file="${work}/done"/>
  </target>

  <target name="lower" depends="classes">
    <delete dir="${to}/META-INF/versions"/>
    <sync todir="${to}">
      <fileset dir="${from}" excludes="**/*.class"/>
      <preserveintarget includes="**/*.class"/>
    </sync>
  </target>
</project>

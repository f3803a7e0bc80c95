<?xml version="1.0" encoding="UTF-8"?>
<!-- Every setting that turns ecmend on. Give it to every NameNode, DataNode and client. -->
<configuration>
  <property>
    <name>dfs.datanode.plugins</name>
    <value>io.ecmend.hadoop.datanode.RepairPlugin</value>
    <description>
      DataNodes fetch only what a repair's plan names, read only that from their disks, and serve
      degraded files over WebHDFS. If you run other plugins, list them all, separated by commas.
    </description>
  </property>
  <property>
    <name>dfs.namenode.plugins</name>
    <value>io.ecmend.hadoop.namenode.BusyHelpersPlugin</value>
    <description>
      NameNodes give repairs under ecmend's policies their busy helpers too. If you run other
      plugins, list them all.
    </description>
  </property>
  <property>
    <name>fs.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendFileSystem</value>
    <description>FileSystem clients read under any tolerated loss.</description>
  </property>
  <property>
    <name>fs.viewfs.overload.scheme.target.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendFileSystem</value>
    <description>The same behind a mount table that you name in fs.hdfs.impl.</description>
  </property>
  <property>
    <name>fs.AbstractFileSystem.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendHdfs</value>
    <description>The same for FileContext clients.</description>
  </property>

  <!-- For programs that call CodecUtil.createEncoder and createDecoder. HDFS itself does not. -->
  <property>
    <name>io.erasurecode.codec.hashtag2.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag3.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag4.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag6.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag8.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag9.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag16.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag32.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.hashtag64.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.piggyback.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.piggyback-rsr2.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.pyramid.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.gpyramid.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.twoclass.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.twoclass2.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.xorlrc1.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.xorlrc2.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.less2.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.less3.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
  <property>
    <name>io.erasurecode.codec.less4.coder</name>
    <value>io.ecmend.hadoop.coder.EcmendCodec</value>
  </property>
</configuration>

<?xml version="1.0" encoding="UTF-8"?>
<!--
  For core-site.xml on the machines whose programs use HDFS. Daemons do not need it.

  A program that has these properties but not the jar cannot open HDFS at all, and a job hands them
  on to its tasks. Give YARN the jar first, as docs/install.md describes.
-->
<configuration>
  <property>
    <name>fs.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendFileSystem</value>
  </property>
  <property>
    <name>fs.AbstractFileSystem.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendHdfs</value>
  </property>
  <property>
    <name>fs.viewfs.overload.scheme.target.hdfs.impl</name>
    <value>io.ecmend.hadoop.client.EcmendFileSystem</value>
  </property>
</configuration>

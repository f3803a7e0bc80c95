<?xml version="1.0" encoding="UTF-8"?>
<!--
  For hdfs-site.xml on NameNodes and DataNodes. Other programs ignore both properties.

  If one of them is set already, add ecmend's class to that list after a comma. Of two definitions
  Hadoop keeps only one.
-->
<configuration>
  <property>
    <name>dfs.namenode.plugins</name>
    <value>io.ecmend.hadoop.namenode.BusyHelpersPlugin</value>
  </property>
  <property>
    <name>dfs.datanode.plugins</name>
    <value>io.ecmend.hadoop.datanode.RepairPlugin</value>
  </property>
</configuration>

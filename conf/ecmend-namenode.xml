<?xml version="1.0" encoding="UTF-8"?>
<!--
  For NameNodes without ecmend's plugin: keeps the saving when a whole DataNode is lost.

  These are apart from ecmend-site.xml because they are Hadoop's limits for all recovery:
  replicated files and other policies also get more transfers at once. See docs/tuning.md.
-->
<configuration>
  <property>
    <name>dfs.namenode.replication.max-streams</name>
    <value>64</value>
    <description>
      The NameNode leaves a DataNode out of a repair's sources once this many orders wait for it.
      A repair that lacks one of its planned helpers reads up to as much as Reed-Solomon.
    </description>
  </property>
  <property>
    <name>dfs.namenode.replication.max-streams-hard-limit</name>
    <value>128</value>
    <description>The same limit for urgent repairs. It must not be below the first.</description>
  </property>
</configuration>

package io.ecmend.hadoop.datanode;

import io.ecmend.hadoop.memory.Budget;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.apache.hadoop.hdfs.server.datanode.DataNode;

/**
 * What all of a DataNode's rebuilds share.
 *
 * @param fetchers a pool that starts a thread for each task
 * @param hardDisks whether the DataNode has any
 */
record Workshop(DataNode dataNode, Executor fetchers, Budget budget, BooleanSupplier hardDisks) {}

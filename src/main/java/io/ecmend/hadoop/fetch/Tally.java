package io.ecmend.hadoop.fetch;

/**
 * What one read of a stripe took.
 *
 * @param decoded whether any byte had to be decoded
 * @param fetchedBytes what the helpers sent
 * @param reedSolomonBytes what they would have sent under Hadoop's Reed-Solomon
 * @param decodeNanos the time in the kernel
 */
public record Tally(boolean decoded, long fetchedBytes, long reedSolomonBytes, long decodeNanos) {}

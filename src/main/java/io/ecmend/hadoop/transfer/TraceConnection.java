package io.ecmend.hadoop.transfer;

import io.ecmend.hadoop.fetch.Connection;
import io.ecmend.hadoop.fetch.Strides;
import io.ecmend.hadoop.fetch.Strides.Span;
import io.ecmend.hadoop.stripe.Replica;
import io.ecmend.trace.Folds;
import io.ecmend.trace.Traces;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import java.util.zip.CRC32;
import org.apache.hadoop.fs.ChecksumException;
import org.apache.hadoop.hdfs.net.Peer;
import org.apache.hadoop.hdfs.util.StripedBlockUtil.BlockReadStats;
import org.apache.hadoop.io.IOUtils;
import org.apache.hadoop.util.DataChecksum;
import org.jspecify.annotations.Nullable;

/**
 * The traces of one replica, from its start on, in one answer. To its reader the traces of a cell
 * stand at the offset of that cell. Any thread may close it: an encrypted stream frees its buffers
 * when closed, so a thread that is using the socket does that itself, on its way out.
 */
public final class TraceConnection implements Connection {
  private final Dialer dialer;
  private final Replica replica;
  private final Traces traces;
  private final int piece;
  private final long end;
  private final ByteBuffer head = ByteBuffer.allocate(TraceRequest.PIECE_HEAD);
  private final ByteArrayOutputStream folds = new ByteArrayOutputStream();
  private final CRC32 crc = new CRC32();

  private @Nullable Peer peer;
  private boolean closed;
  private boolean inUse;
  private boolean claimed;
  private volatile @Nullable IOException failure;

  private @Nullable DataChecksum checksum;
  private int distance;

  /** Null until the helper has been told to begin. */
  private @Nullable Inflow inflow;

  /** The offset in the block of the piece that comes next, and where its traces go. */
  private long at;

  private @Nullable ByteBuffer arriving;

  /** Takes the stored bytes behind a piece, and the offset in the block at which they end. */
  public TraceConnection(Dialer dialer, Replica replica, Traces traces, int piece, long end) {
    this.dialer = dialer;
    this.replica = replica;
    this.traces = traces;
    this.end = end;
    this.piece = piece;
  }

  /** Sends the request, and throws unless the helper agrees. It sends no trace before a read. */
  public void open() throws IOException {
    enter();
    try {
      ask();
    } finally {
      leave();
    }
  }

  private void ask() throws IOException {
    TraceRequest request =
        TraceRequest.of(
            replica.block(), dialer.token(replica), new Span(0, end), piece, traces.masks());
    Peer opened = dialer.connect(replica);
    peer = opened;
    opened.getOutputStream().write(request.encode());
    opened.getOutputStream().flush();
    DataInputStream in = new DataInputStream(opened.getInputStream());
    int first = in.read();
    if (first < 0) {
      throw new EOFException("it has no range service, or no thread free");
    }
    if (RangeStatus.of(first) != RangeStatus.OK) {
      throw new IOException("it refuses traces: " + in.readUTF());
    }
    RangeConnection.SERVICES.answered(replica.node());
    byte[] terms = request.terms();
    ByteBuffer header = ByteBuffer.allocate(1 + Integer.BYTES + terms.length);
    in.readFully(header.array());
    int type = header.get();
    int chunk = header.getInt();
    if (type < DataChecksum.CHECKSUM_NULL
        || type > DataChecksum.CHECKSUM_CRC32C
        || chunk <= 0
        || !Arrays.equals(
            terms, Arrays.copyOfRange(header.array(), header.position(), header.limit()))) {
      throw new ProtocolException("it has agreed to something that was not asked");
    }
    checksum = DataChecksum.newDataChecksum(DataChecksum.Type.valueOf(type), chunk);
    distance = dialer.distance(replica, opened);
  }

  private synchronized void enter() throws IOException {
    if (closed) {
      throw new IOException("the repair has gone on without traces");
    }
    inUse = true;
  }

  private synchronized void leave() {
    inUse = false;
    if (closed) {
      close();
    }
  }

  /** Gives the connection to its one reader. An answer that has broken off is not taken up. */
  public synchronized Connection claim() throws IOException {
    if (claimed) {
      IOException earlier = failure;
      throw earlier != null ? earlier : new IOException("its traces have ended");
    }
    claimed = true;
    return this;
  }

  @Override
  public void request(Strides ranges) throws IOException {
    if (ranges.span(0).from() != at) {
      throw new IOException("its traces stand at " + at + ", not at " + ranges.span(0).from());
    }
  }

  @Override
  public BlockReadStats read(ByteBuffer target) throws IOException {
    enter();
    try {
      return new BlockReadStats(readOnce(target), /* shortCircuit= */ false, distance);
    } catch (IOException e) {
      failure = e;
      throw e;
    } finally {
      leave();
    }
  }

  private int readOnce(ByteBuffer target) throws IOException {
    if (inflow == null) {
      Peer from = Objects.requireNonNull(peer);
      inflow = new Inflow(from);
      from.getOutputStream().write(TraceRequest.GO);
      from.getOutputStream().flush();
    }
    int stored = (int) Math.min(piece, end - at);
    int length = traces.lengthFor(stored);
    if (length == 0 || length > target.remaining()) {
      throw new IOException("the reader is out of step with its traces at " + at);
    }
    ByteBuffer data = arriving != null ? arriving : target.slice().limit(length);
    arriving = data;
    if (inflow.read(head.hasRemaining() ? head : data) < 0) {
      throw new EOFException(replica + " closed the connection within its answer");
    }
    if (head.position() > 0 && head.get(0) == TraceRequest.CORRUPT) {
      throw new ChecksumException("Checksum error in " + replica + " after " + at, at);
    }
    if (data.hasRemaining()) {
      return 0;
    }
    crc.reset();
    crc.update(head.array(), TraceRequest.FOLD_AT, Folds.BYTES);
    crc.update(data.flip());
    if (head.get(0) != TraceRequest.SOUND || head.getInt(1) != (int) crc.getValue()) {
      // No ChecksumException: the replica itself has passed its checksums.
      throw new IOException("the traces at " + at + " were damaged on their way");
    }
    folds.write(head.array(), TraceRequest.FOLD_AT, Folds.BYTES);
    head.clear();
    arriving = null;
    at += stored;
    target.position(target.position() + length);
    return length;
  }

  /** The folds of the pieces that have been read since the last call. */
  public byte[] takeFolds() {
    byte[] taken = folds.toByteArray();
    folds.reset();
    return taken;
  }

  @Override
  public int unverified() {
    return arriving == null ? 0 : arriving.position();
  }

  /** The kind against which the helper verifies its replica. */
  @Override
  public @Nullable DataChecksum checksum() {
    return checksum;
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (!inUse) {
      IOUtils.closeStream(peer);
      peer = null;
    }
  }
}

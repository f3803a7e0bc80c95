import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * For {@code spark.sh}: {@code write PATH} makes a Parquet table, and {@code query PATH} checks it.
 */
public final class SparkTable {
  private static final long ROWS = 2_000_000;

  private SparkTable() {}

  public static void main(String[] args) {
    SparkSession spark = SparkSession.builder().getOrCreate();
    if (args[0].equals("write")) {
      spark.range(0, ROWS, 1, 1).selectExpr("id", "xxhash64(id) AS hash").write().parquet(args[1]);
    } else {
      Dataset<Row> table = spark.read().parquet(args[1]);
      Row right = table.where("hash = xxhash64(id)").selectExpr("count(*)", "sum(id)").first();
      if (right.getLong(0) != ROWS || right.getLong(1) != ROWS * (ROWS - 1) / 2) {
        throw new IllegalStateException("the table is wrong: " + right);
      }
    }
    System.out.println("Spark " + spark.version() + ": " + args[0] + " done");
    spark.stop();
  }
}

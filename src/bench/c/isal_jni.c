/* The native methods of io.ecmend.bench.Isal. For the benchmark only: nothing is checked. */
#include <isa-l/erasure_code.h>
#include <jni.h>

#define METHOD(name) JNICALL Java_io_ecmend_bench_Isal_##name
#define MAX_BLOCKS 32

static void locate(JNIEnv *env, jobjectArray buffers, jint count, unsigned char **addresses) {
  for (jint i = 0; i < count; i++) {
    addresses[i] =
        (*env)->GetDirectBufferAddress(env, (*env)->GetObjectArrayElement(env, buffers, i));
  }
}

JNIEXPORT void METHOD(expand)(JNIEnv *env, jclass type, jint columns, jint rows, jobject matrix,
                              jobject tables) {
  (void)type;
  ec_init_tables(columns, rows, (*env)->GetDirectBufferAddress(env, matrix),
                 (*env)->GetDirectBufferAddress(env, tables));
}

JNIEXPORT void METHOD(multiply)(JNIEnv *env, jclass type, jboolean avx2, jint columns, jint rows,
                                jobject tables, jobjectArray inputs, jobjectArray outputs,
                                jint length) {
  (void)type;
  unsigned char *sources[MAX_BLOCKS], *targets[MAX_BLOCKS];
  locate(env, inputs, columns, sources);
  locate(env, outputs, rows, targets);
  unsigned char *expanded = (*env)->GetDirectBufferAddress(env, tables);
#ifdef __x86_64__
  if (avx2) {
    ec_encode_data_avx2(length, columns, rows, expanded, sources, targets);
    return;
  }
#endif
  (void)avx2;
  ec_encode_data(length, columns, rows, expanded, sources, targets);
}

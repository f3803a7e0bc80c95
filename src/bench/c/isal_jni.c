/* The native methods of io.ecmend.bench.Isal. For the benchmark only: nothing is checked. */
#include <isa-l.h>
#include <jni.h>
#include <stdio.h>

#define METHOD(name) JNICALL Java_io_ecmend_bench_Isal_##name
#define MAX_BLOCKS 32

static void locate(JNIEnv *env, jobjectArray buffers, jint count, unsigned char **addresses) {
  for (jint i = 0; i < count; i++) {
    addresses[i] =
        (*env)->GetDirectBufferAddress(env, (*env)->GetObjectArrayElement(env, buffers, i));
  }
}

JNIEXPORT jstring METHOD(version)(JNIEnv *env, jclass type) {
  (void)type;
  char text[40];
  snprintf(text, sizeof text, "%d.%d.%d", ISAL_MAJOR_VERSION, ISAL_MINOR_VERSION,
           ISAL_PATCH_VERSION);
  return (*env)->NewStringUTF(env, text);
}

JNIEXPORT void METHOD(expand)(JNIEnv *env, jclass type, jboolean avx2, jint columns, jint rows,
                              jobject matrix, jobject tables) {
  (void)type;
  unsigned char *coefficients = (*env)->GetDirectBufferAddress(env, matrix);
  unsigned char *expanded = (*env)->GetDirectBufferAddress(env, tables);
  if (!avx2) {
    ec_init_tables(columns, rows, coefficients, expanded);
    return;
  }
  /*
   * The AVX2 loop takes the products with each nibble. ISA-L makes GFNI's tables instead where it
   * can: in that call from 2.31 on, and in gf_vect_mul_init from 2.32 on.
   */
  for (jint i = 0; i < columns * rows; i++, expanded += 32) {
    for (unsigned char nibble = 0; nibble < 16; nibble++) {
      expanded[nibble] = gf_mul(coefficients[i], nibble);
      expanded[16 + nibble] = gf_mul(coefficients[i], (unsigned char)(nibble << 4));
    }
  }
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

/* The native methods of io.ecmend.kernel.NativeLibrary. */
#define _POSIX_C_SOURCE 200112L

#include <fcntl.h>
#include <jni.h>
#include <stdlib.h>

#include "kernel.h"

#define METHOD(name) JNICALL Java_io_ecmend_kernel_NativeLibrary_##name

static void throw_new(JNIEnv *env, const char *class_name, const char *message) {
  jclass type = (*env)->FindClass(env, class_name);
  if (type != NULL) {
    (*env)->ThrowNew(env, type, message);
  }
}

static void throw_out_of_memory(JNIEnv *env) {
  throw_new(env, "java/lang/OutOfMemoryError", "no native memory for the kernel's scratch space");
}

/* Returns false with an exception pending. */
static bool find_address(JNIEnv *env, jobject buffer, uint8_t **address) {
  *address = (*env)->GetDirectBufferAddress(env, buffer);
  if (*address == NULL) {
    throw_new(env, "java/lang/IllegalArgumentException", "a direct buffer has no address");
  }
  return *address != NULL;
}

/* Returns false with an exception pending. `layout` is an offset and a stride for each block. */
static bool locate_blocks(JNIEnv *env, jobjectArray buffers, const jint *layout, jsize count,
                          struct block *blocks) {
  if ((*env)->EnsureLocalCapacity(env, count) != JNI_OK) {
    throw_out_of_memory(env);
    return false;
  }
  for (jsize i = 0; i < count; i++) {
    jobject buffer = (*env)->GetObjectArrayElement(env, buffers, i);
    uint8_t *base = NULL;
    if (buffer != NULL && !find_address(env, buffer, &base)) {
      return false;
    }
    blocks[i] = (struct block){base, layout[2 * i], layout[2 * i + 1]};
  }
  return true;
}

JNIEXPORT jint METHOD(interfaceVersion)(JNIEnv *env, jclass type) {
  (void)env;
  (void)type;
  return INTERFACE_VERSION;
}

JNIEXPORT jstring METHOD(instructionSet)(JNIEnv *env, jclass type, jint index) {
  (void)type;
  const struct instruction_set *set = supported_instruction_set(index);
  return set == NULL ? NULL : (*env)->NewStringUTF(env, set->name);
}

JNIEXPORT void METHOD(advise)(JNIEnv *env, jclass type, jobject file, jlong offset, jlong length,
                              jint kind) {
  (void)type;
  static const int advice[] = {POSIX_FADV_RANDOM, POSIX_FADV_WILLNEED, POSIX_FADV_DONTNEED};
  jfieldID number = (*env)->GetFieldID(env, (*env)->GetObjectClass(env, file), "fd", "I");
  if (number != NULL) {
    (void)posix_fadvise((*env)->GetIntField(env, file, number), offset, length, advice[kind]);
  }
}

/* The arrays are copied, not pinned: pinning would hold up the garbage collector for the run. */
JNIEXPORT void METHOD(run)(JNIEnv *env, jclass type, jint set_index, jintArray program, jint words,
                           jobjectArray buffers, jintArray layout, jint count, jint length) {
  (void)type;
  size_t ints = (size_t)words + 2 * (size_t)count;
  struct block *blocks = malloc((size_t)count * sizeof *blocks + ints * sizeof(jint));
  if (blocks == NULL) {
    throw_out_of_memory(env);
    return;
  }
  jint *own_program = (jint *)(blocks + count);
  jint *own_layout = own_program + words;
  (*env)->GetIntArrayRegion(env, program, 0, words, own_program);
  if (!(*env)->ExceptionCheck(env)) {
    (*env)->GetIntArrayRegion(env, layout, 0, 2 * count, own_layout);
  }
  if (!(*env)->ExceptionCheck(env) && locate_blocks(env, buffers, own_layout, count, blocks) &&
      !run_program(supported_instruction_set(set_index), own_program, blocks, (size_t)length)) {
    throw_out_of_memory(env);
  }
  free(blocks);
}

/* `layout` has these for each buffer of a bit program. */
enum { BITS_OFFSET, BITS_STRIDE, BITS_IS_ARRAY, BITS_LAYOUT };

/* The most sources that BitProgram.java allows, and the target. */
enum { MAX_BIT_BLOCKS = 33 };

/* The local references that any native method may make without asking. */
enum { ASSURED_REFERENCES = 16 };

/* Where the blocks of a bit program lie: in direct buffers, or in arrays while they are pinned. */
struct memories {
  jint count;
  struct block blocks[MAX_BIT_BLOCKS];
  /* NULL for a direct buffer. */
  jbyteArray arrays[MAX_BIT_BLOCKS];
};

/* Returns false with an exception pending. */
static bool find_memories(JNIEnv *env, jobjectArray objects, jintArray layout,
                          struct memories *found) {
  jint own_layout[MAX_BIT_BLOCKS * BITS_LAYOUT];
  (*env)->GetIntArrayRegion(env, layout, 0, BITS_LAYOUT * found->count, own_layout);
  if ((*env)->ExceptionCheck(env) || (found->count > ASSURED_REFERENCES &&
                                      (*env)->EnsureLocalCapacity(env, found->count) != JNI_OK)) {
    return false;
  }
  for (jint i = 0; i < found->count; i++) {
    const jint *place = own_layout + i * BITS_LAYOUT;
    jobject object = (*env)->GetObjectArrayElement(env, objects, i);
    found->arrays[i] = place[BITS_IS_ARRAY] ? object : NULL;
    found->blocks[i] = (struct block){NULL, place[BITS_OFFSET], place[BITS_STRIDE]};
    if (!place[BITS_IS_ARRAY] && !find_address(env, object, &found->blocks[i].base)) {
      return false;
    }
  }
  return true;
}

/* Releases the arrays among the first `count` blocks. Only the target can have been written. */
static void unpin(JNIEnv *env, const struct memories *memories, jint count) {
  for (jint i = count - 1; i >= 0; i--) {
    if (memories->arrays[i] != NULL) {
      (*env)->ReleasePrimitiveArrayCritical(env, memories->arrays[i], memories->blocks[i].base,
                                            i == memories->count - 1 ? 0 : JNI_ABORT);
    }
  }
}

/* Returns false with an exception pending. Else no JNI function may be called before `unpin`. */
static bool pin(JNIEnv *env, struct memories *memories) {
  for (jint i = 0; i < memories->count; i++) {
    if (memories->arrays[i] != NULL) {
      memories->blocks[i].base = (*env)->GetPrimitiveArrayCritical(env, memories->arrays[i], NULL);
    }
    if (memories->blocks[i].base == NULL) {
      unpin(env, memories, i);
      if (!(*env)->ExceptionCheck(env)) {
        throw_out_of_memory(env);
      }
      return false;
    }
  }
  return true;
}

JNIEXPORT void METHOD(runBits)(JNIEnv *env, jclass type, jint set_index, jbyteArray terms,
                               jint term_count, jobjectArray objects, jintArray layout, jint count,
                               jint groups, jbyteArray folds, jint fold_offset) {
  (void)type;
  _Static_assert(sizeof(struct bit_term) == 48, "BitProgram.java writes terms of this size");
  size_t term_bytes = (size_t)term_count * sizeof(struct bit_term);
  struct bit_term *own_terms = malloc(term_bytes);
  if (own_terms == NULL) {
    throw_out_of_memory(env);
    return;
  }
  struct memories memories;
  memories.count = count;
  (*env)->GetByteArrayRegion(env, terms, 0, (jsize)term_bytes, (jbyte *)own_terms);
  if (!(*env)->ExceptionCheck(env) && find_memories(env, objects, layout, &memories) &&
      pin(env, &memories)) {
    const struct block *blocks = memories.blocks;
    struct bit_program program = {own_terms, (size_t)term_count, blocks, blocks + count - 1};
    uint8_t fold[LINE];
    supported_instruction_set(set_index)->run_bits(&program, (size_t)groups, fold);
    unpin(env, &memories, count);
    if (folds != NULL) {
      (*env)->SetByteArrayRegion(env, folds, fold_offset, LINE, (const jbyte *)fold);
    }
  }
  free(own_terms);
}

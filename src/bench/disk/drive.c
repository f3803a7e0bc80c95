/*
 * A model of a 7,200 rpm hard disk: a FUSE file system whose file "disk" holds an image's bytes,
 * and delays each read by what the arm would need for it. Writes cost nothing.
 *
 * Reading "arm" gives the totals: seconds of the arm's time, seeks, reads and bytes. Writing 1 to
 * "busy" starts a rival program that takes the arm whenever we leave it, and 0 stops it.
 *
 * SLOWDOWN in the environment makes the drive's clock, by which it also counts, so many times
 * slower.
 */
#define _GNU_SOURCE
#define FUSE_USE_VERSION 35

#include <errno.h>
#include <fcntl.h>
#include <fuse_lowlevel.h>
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Times are in seconds, and a place is the time that the head needs to get there from byte 0. */
static const double BYTES_A_SECOND = 200e6;
static const double REVOLUTION = 1.0 / 120;
static const double SHORT_SEEK = 1e-3;
static const double SHORT_SEEK_TRACKS = 16;
static const double LONG_SEEK = 8e-3;
static const double CACHED_TRACKS = 2;
static const double RIVAL_WAITS = 0.5e-3;
static const double RIVAL_READ = 12.5e-3;
static const double STARVED = 0.5;
static const double NOWHERE = -1e9;

enum inode { TOP = FUSE_ROOT_ID, DISK_FILE, ARM_FILE, BUSY_FILE };

struct command {
  struct command *younger;
  fuse_req_t request;
  off_t offset;
  size_t length;
  double issued;
};

struct approach {
  double seconds;
  bool seeks;
};

static struct {
  int image;
  off_t size;
  double slowdown;
  pthread_mutex_t mutex;
  pthread_cond_t work;
  struct command *oldest;
  bool has_rival;
  double place; /* where the last read ended, */
  double ended; /* and when */
  double seconds;
  long seeks, reads, bytes;
} drive = {.mutex = PTHREAD_MUTEX_INITIALIZER, .work = PTHREAD_COND_INITIALIZER, .place = -1e9};

static double clock_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return ((double)time.tv_sec + (double)time.tv_nsec * 1e-9) / drive.slowdown;
}

/* The head either stays down while the gap passes, or seeks and waits for the sector to come. */
static struct approach approach(const struct command *command, double start) {
  double target = (double)command->offset / BYTES_A_SECOND;
  double gap = target - drive.place;
  double move = fabs(gap) < SHORT_SEEK_TRACKS * REVOLUTION ? SHORT_SEEK : LONG_SEEK;
  double wait = fmod(target - start - move, REVOLUTION);
  double by_seek = move + (wait < 0 ? wait + REVOLUTION : wait);
  bool stays_down = gap > -1e-9 && gap <= fmax(by_seek, REVOLUTION);
  return (struct approach){stays_down ? fmax(gap, 0) : by_seek, !stays_down};
}

/* When the arm is ours again. The rival leaves the head far away. */
static double win_arm(void) {
  double pause = drive.oldest->issued - drive.ended;
  if (!drive.has_rival || pause <= RIVAL_WAITS) {
    return drive.ended + fmax(pause, 0);
  }
  drive.place = NOWHERE;
  return drive.ended + RIVAL_WAITS + RIVAL_READ * ceil((pause - RIVAL_WAITS) / RIVAL_READ);
}

/* Command queueing: the read that can begin soonest, unless the oldest has waited too long. */
static struct command *dequeue(double start) {
  struct command **choice = &drive.oldest;
  if (start - drive.oldest->issued < STARVED) {
    for (struct command **link = choice; *link != NULL; link = &(*link)->younger) {
      if (approach(*link, start).seconds < approach(*choice, start).seconds) {
        choice = link;
      }
    }
  }
  struct command *command = *choice;
  *choice = command->younger;
  return command;
}

static void carry_out(const struct command *command, double start) {
  struct approach way = approach(command, start);
  double seconds = way.seconds + (double)command->length / BYTES_A_SECOND;
  /* A drive with nothing to do has read on into its cache. */
  double head_start = way.seeks ? 0 : fmin(start - drive.ended, CACHED_TRACKS * REVOLUTION);
  drive.ended = start + seconds - head_start;
  drive.place = (double)(command->offset + (off_t)command->length) / BYTES_A_SECOND;
  drive.seconds += seconds;
  drive.seeks += way.seeks;
  drive.reads++;
  drive.bytes += (long)command->length;
}

static void answer_at(double time, const struct command *command) {
  if (time - clock_seconds() > 0.2e-3) {
    double real = time * drive.slowdown;
    struct timespec until = {(time_t)real, (long)(fmod(real, 1) * 1e9)};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
  }
  struct fuse_bufvec bytes = FUSE_BUFVEC_INIT(command->length);
  bytes.buf[0].flags = FUSE_BUF_IS_FD | FUSE_BUF_FD_SEEK;
  bytes.buf[0].fd = drive.image;
  bytes.buf[0].pos = command->offset;
  fuse_reply_data(command->request, &bytes, 0);
}

static void *serve_commands(void *nothing) {
  while (true) {
    pthread_mutex_lock(&drive.mutex);
    while (drive.oldest == NULL) {
      pthread_cond_wait(&drive.work, &drive.mutex);
    }
    double start = win_arm();
    struct command *command = dequeue(start);
    carry_out(command, fmax(start, command->issued));
    double due = drive.ended;
    pthread_mutex_unlock(&drive.mutex);
    answer_at(due, command);
    free(command);
  }
  return nothing;
}

static void enqueue(fuse_req_t request, size_t length, off_t offset) {
  struct command *command = malloc(sizeof *command);
  if (command == NULL) {
    fuse_reply_err(request, ENOMEM);
    return;
  }
  *command = (struct command){NULL, request, offset, length, clock_seconds()};
  struct command **end = &drive.oldest;
  while (*end != NULL) {
    end = &(*end)->younger;
  }
  *end = command;
  pthread_cond_signal(&drive.work);
}

static void read_file(fuse_req_t request, fuse_ino_t inode, size_t length, off_t offset,
                      struct fuse_file_info *info) {
  (void)info;
  pthread_mutex_lock(&drive.mutex);
  if (inode == DISK_FILE) {
    enqueue(request, length, offset);
  } else {
    char totals[100];
    size_t size = (size_t)snprintf(totals, sizeof totals, "%f %ld %ld %ld\n", drive.seconds,
                                   drive.seeks, drive.reads, drive.bytes);
    size_t from = (size_t)offset < size ? (size_t)offset : size;
    fuse_reply_buf(request, totals + from, size - from < length ? size - from : length);
  }
  pthread_mutex_unlock(&drive.mutex);
}

static void write_file(fuse_req_t request, fuse_ino_t inode, const char *bytes, size_t length,
                       off_t offset, struct fuse_file_info *info) {
  (void)info;
  ssize_t count = (ssize_t)length;
  if (inode == DISK_FILE) {
    count = pwrite(drive.image, bytes, length, offset);
  } else if (inode == BUSY_FILE && length > 0) {
    pthread_mutex_lock(&drive.mutex);
    drive.has_rival = *bytes == '1';
    pthread_mutex_unlock(&drive.mutex);
  }
  if (count < 0) {
    fuse_reply_err(request, errno);
  } else {
    fuse_reply_write(request, (size_t)count);
  }
}

static struct fuse_entry_param entry_of(fuse_ino_t inode) {
  struct fuse_entry_param entry = {.ino = inode, .attr_timeout = 86400, .entry_timeout = 86400};
  entry.attr.st_ino = inode;
  entry.attr.st_nlink = 1;
  entry.attr.st_mode = inode == TOP ? S_IFDIR | S_IRWXU : S_IFREG | S_IRUSR | S_IWUSR;
  entry.attr.st_size = inode == DISK_FILE ? drive.size : 0;
  return entry;
}

static void find_file(fuse_req_t request, fuse_ino_t folder, const char *name) {
  (void)folder;
  /* Linux takes inode 0 for a file that does not exist. */
  struct fuse_entry_param entry = entry_of(strcmp(name, "disk") == 0   ? DISK_FILE
                                           : strcmp(name, "arm") == 0  ? ARM_FILE
                                           : strcmp(name, "busy") == 0 ? BUSY_FILE
                                                                       : 0);
  fuse_reply_entry(request, &entry);
}

static void describe_file(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info) {
  (void)info;
  struct fuse_entry_param entry = entry_of(inode);
  fuse_reply_attr(request, &entry.attr, entry.attr_timeout);
}

static void open_file(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info) {
  info->direct_io = inode == ARM_FILE || inode == BUSY_FILE;
  fuse_reply_open(request, info);
}

int main(int count, char **words) {
  const char *slowdown = getenv("SLOWDOWN");
  drive.slowdown = slowdown == NULL ? 1 : atof(slowdown);
  if (count != 3 || !(drive.slowdown >= 1)) {
    fputs("Usage: [SLOWDOWN=N] drive IMAGE MOUNT_POINT\n", stderr);
    return 2;
  }
  drive.image = open(words[1], O_RDWR);
  if (drive.image < 0) {
    perror(words[1]);
    return 1;
  }
  drive.size = lseek(drive.image, 0, SEEK_END);
  static const struct fuse_lowlevel_ops operations = {
      .lookup = find_file,
      .getattr = describe_file,
      .open = open_file,
      .read = read_file,
      .write = write_file,
  };
  struct fuse_args no_options = FUSE_ARGS_INIT(1, words);
  struct fuse_session *session =
      fuse_session_new(&no_options, &operations, sizeof operations, NULL);
  pthread_t arm;
  if (session == NULL || fuse_session_mount(session, words[2]) != 0 || fuse_daemonize(0) != 0 ||
      pthread_create(&arm, NULL, serve_commands, NULL) != 0) {
    return 1;
  }
  return fuse_session_loop(session) != 0;
}

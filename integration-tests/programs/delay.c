/*
 * Hands each packet that leaves by a TUN device back to it some microseconds later. This does for
 * a network namespace what netem would, on kernels that lack netem.
 *
 * usage: delay DEVICE MICROSECONDS
 */
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <linux/if.h>
#include <linux/if_tun.h>
#include <poll.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { SLOTS = 1024 };

static struct packet {
  int64_t due;
  ssize_t length;
  char bytes[65536];
} line[SLOTS];

static int64_t nanos(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 3) errx(2, "usage: delay DEVICE MICROSECONDS");
  int64_t delay = atoll(argv[2]) * 1000;
  struct ifreq device = {.ifr_flags = IFF_TUN | IFF_NO_PI};
  strncpy(device.ifr_name, argv[1], IFNAMSIZ - 1);
  int tun = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (tun < 0 || ioctl(tun, TUNSETIFF, &device) < 0) err(1, "cannot attach to %s", argv[1]);
  prctl(PR_SET_TIMERSLACK, 1);

  for (uint64_t sent = 0, taken = 0;;) {
    for (; sent < taken && line[sent % SLOTS].due <= nanos(); sent++) {
      struct packet *due = &line[sent % SLOTS];
      if (write(tun, due->bytes, due->length) < 0) err(1, "cannot hand a packet back");
    }
    int has_room = taken - sent < SLOTS;
    struct packet *next = &line[taken % SLOTS];
    if (has_room && (next->length = read(tun, next->bytes, sizeof next->bytes)) > 0) {
      next->due = nanos() + delay;
      taken++;
      continue;
    }
    int64_t left = sent < taken ? line[sent % SLOTS].due - nanos() : 1000000000;
    struct timespec patience = {left / 1000000000, left % 1000000000};
    struct pollfd more = {tun, has_room ? POLLIN : 0, 0};
    if (left > 0) ppoll(&more, 1, &patience, NULL);
  }
}

/* Wakes every millisecond for three seconds, and prints the median lag in nanoseconds. */

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { TICKS = 3000 };

static long long now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000000LL + time.tv_nsec;
}

static int ascending(const void *a, const void *b) {
  long long left = *(const long long *)a, right = *(const long long *)b;
  return (left > right) - (left < right);
}

int main(void) {
  static long long lags[TICKS];
  long long due = now();
  for (int tick = 0; tick < TICKS; tick++) {
    due += 1000000;
    struct timespec until = {due / 1000000000, due % 1000000000};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
    lags[tick] = now() - due;
  }
  qsort(lags, TICKS, sizeof *lags, ascending);
  printf("%lld\n", lags[TICKS / 2]);
  return 0;
}

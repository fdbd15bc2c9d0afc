/* The baselines: the mine controller and the plant as one would write them by hand. */

#define ROWS 8192

typedef struct {
  long now, gas_since, upper_since;
  int upper, dry, gas, draining;
} Mine;

static inline int mine_step(Mine *m, const int *r, int first) {
  int upper = r[1], dry = !r[0] & !r[1], methane = r[2] > 10;
  int gas = methane | (r[3] > 20) | (r[4] < 100);
  if (first) m->draining = upper; else m->now += 1000;
  if (upper & !m->upper) { m->draining = 1; m->upper_since = m->now; }
  if (dry & !m->dry) m->draining = 0;
  if (gas & !m->gas) m->gas_since = m->now;
  m->upper = upper; m->dry = dry; m->gas = gas;
  int evacuate = (gas & (m->now - m->gas_since >= 30000)) | (upper & (m->now - m->upper_since >= 300000));
  return (m->draining & !methane) + 2 * evacuate + 4 * (upper & !r[0]);
}

long long mine(const int (*table)[5], long steps) {
  Mine m = {0};
  long long sum = 0;
  mine_step(&m, table[0], 1);
  for (long i = 1; i <= steps; i++) sum += mine_step(&m, table[i % ROWS], 0);
  return sum;
}

long long plant(const int (*table)[2], long steps) {
  struct { int pumping; long starts; } units[200] = {{0, 0}};
  long long sum = 0;
  for (long i = 0; i < steps; i++) {
    int unit = table[i % ROWS][0], level = table[i % ROWS][1];
    if (level > 70 && !units[unit].pumping) { units[unit].pumping = 1; units[unit].starts++; }
    if (level < 30) units[unit].pumping = 0;
    sum += units[unit].starts;
  }
  return sum;
}

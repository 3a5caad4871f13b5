// The loops of bench/textbook.ts in C.
//
// Usage: native METHOD MODELS STATIONS POPULATION THINK_TIME MILLISECONDS
// Reads doubles: each model's demands, and for "load-dependent" then each station's rates with 1..N jobs.
// Writes doubles: the milliseconds of one pass over the models, their throughputs, then each station's queue lengths.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int stations, population;
static double think_time;
static double *rates, *constants, *factor;

static void start_constants(void) {
  memset(constants, 0, (population + 1) * sizeof(double));
  constants[0] = 1;
}

static double convolution(const double *restrict demands, double *restrict queues) {
  double *restrict g = constants;
  start_constants();
  for (int m = 0; m < stations; m++) {
    for (int n = 1; n <= population; n++) g[n] += demands[m] * g[n - 1];
  }
  for (int m = 0; m < stations; m++) {
    double tails = 0;
    for (int n = 0; n < population; n++) tails = tails * demands[m] + g[n];
    queues[m] = demands[m] * tails / g[population];
  }
  return g[population - 1] / g[population];
}

static double mva(const double *restrict demands, double *restrict queues) {
  double throughput = 0;
  memset(queues, 0, stations * sizeof(double));
  for (int n = 1; n <= population; n++) {
    double cycle_time = think_time;
    for (int m = 0; m < stations; m++) {
      queues[m] = demands[m] * (queues[m] + 1);
      cycle_time += queues[m];
    }
    throughput = n / cycle_time;
    for (int m = 0; m < stations; m++) queues[m] *= throughput;
  }
  return throughput;
}

// Finds the throughput alone.
static double load_dependent(const double *restrict demands, double *restrict queues) {
  (void)queues;
  start_constants();
  factor[0] = 1;
  for (int m = 0; m < stations; m++) {
    for (int n = 1; n <= population; n++) factor[n] = factor[n - 1] * (demands[m] / rates[m * population + n - 1]);
    for (int n = population; n > 0; n--) {
      double ways = 0;
      for (int here = 0; here <= n; here++) ways += factor[here] * constants[n - here];
      constants[n] = ways;
    }
  }
  return constants[population - 1] / constants[population];
}

static double *doubles(size_t count) {
  double *values = calloc(count, sizeof(double));
  if (!values) exit(EXIT_FAILURE);
  return values;
}

static double *read_doubles(size_t count) {
  double *values = doubles(count);
  if (fread(values, sizeof(double), count, stdin) != count) exit(EXIT_FAILURE);
  return values;
}

static double milliseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char **argv) {
  if (argc != 7) return EXIT_FAILURE;
  // Volatile, so that the compiler cannot see that every pass gives the same results, and keep only one.
  double (*volatile solve)(const double *, double *) =
      !strcmp(argv[1], "mva") ? mva : !strcmp(argv[1], "convolution") ? convolution : load_dependent;
  const int models = atoi(argv[2]);
  stations = atoi(argv[3]);
  population = atoi(argv[4]);
  think_time = atof(argv[5]);
  const double lap = atof(argv[6]);

  const double *demands = read_doubles(models * stations);
  if (solve == load_dependent) rates = read_doubles(stations * population);
  constants = doubles(population + 1);
  factor = doubles(population + 1);
  const int columns = solve == load_dependent ? 1 : stations + 1;
  double *queues = doubles(stations), *figures = doubles(models * columns);

  // Twice the passes each time, until they fill half a lap. Only the last batch counts; the others warm up.
  double elapsed = 0, each = 0;
  for (long passes = 1; elapsed < lap / 2; passes *= 2) {
    const double began = milliseconds();
    for (long pass = 0; pass < passes; pass++) {
      for (int model = 0; model < models; model++) {
        figures[model] = solve(demands + model * stations, queues);
        for (int column = 1; column < columns; column++) figures[column * models + model] = queues[column - 1];
      }
    }
    elapsed = milliseconds() - began;
    each = elapsed / passes;
  }
  fwrite(&each, sizeof(double), 1, stdout);
  fwrite(figures, sizeof(double), models * columns, stdout);
  return EXIT_SUCCESS;
}

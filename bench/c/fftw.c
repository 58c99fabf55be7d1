/* fftw LENGTH CALLS: FFTW's bare transform of real floats, with no window and no magnitudes. Prints
 * microseconds per call, without the planning. */
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "clock.h"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const int length = atoi(argv[1]), calls = atoi(argv[2]);
  float* samples = fftwf_alloc_real(length);
  fftwf_complex* bins = fftwf_alloc_complex(length / 2 + 1);

  /* Measuring takes seconds, so later rounds take the first one's plan. */
  char wisdom[4096];
  snprintf(wisdom, sizeof wisdom, "%s.wisdom", argv[0]);
  fftwf_import_wisdom_from_filename(wisdom);
  const fftwf_plan plan = fftwf_plan_dft_r2c_1d(length, samples, bins, FFTW_MEASURE);
  fftwf_export_wisdom_to_filename(wisdom);
  for (int i = 0; i < length; ++i) samples[i] = (float)(3 * cos(2 * M_PI * 100 * i / length));

  const double start = nanoseconds(CLOCK_MONOTONIC);
  for (int call = 0; call < calls; ++call) {
    fftwf_execute(plan);
    if (fabs(2 * bins[100][0] / length - 3) > 1e-4) return 1;
  }
  printf("%f\n", (nanoseconds(CLOCK_MONOTONIC) - start) / 1000 / calls);
  return 0;
}

/* volk LENGTH CALLS: a stream through a filter of 64 taps that decimates by 8, with one of VOLK's
 * dot products for each output. Prints microseconds per block. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <volk/volk.h>

#include "clock.h"

enum { kTaps = 64, kDecimation = 8, kHistory = kTaps - 1 };

static float* filled(size_t count, float value) {
  float* values = volk_malloc(count * sizeof(float), volk_get_alignment());
  for (size_t i = 0; i < count; ++i) values[i] = value;
  return values;
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const size_t length = atol(argv[1]), calls = atol(argv[2]), outputs = length / kDecimation;
  const float* taps = filled(kTaps, 1.0f / kTaps);
  /* Each block arrives just behind its history, so that only the history is copied. */
  float* samples = filled(kHistory + length, 3);
  float* out = filled(outputs, 0);
  volk_32f_x2_dot_prod_32f(out, samples, taps, kTaps); /* the first call picks the code */

  const double start = nanoseconds(CLOCK_MONOTONIC);
  for (size_t call = 0; call < calls; ++call) {
    for (size_t i = 0; i < outputs; ++i) {
      volk_32f_x2_dot_prod_32f(out + i, samples + i * kDecimation, taps, kTaps);
    }
    memcpy(samples, samples + length, kHistory * sizeof(float));
    if (out[outputs - 1] != 3) return 1;
  }
  printf("%f\n", (nanoseconds(CLOCK_MONOTONIC) - start) / 1000 / (double)calls);
  return 0;
}

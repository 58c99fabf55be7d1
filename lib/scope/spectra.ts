import { calibrate, calibrateChannel, isCalibrated } from '../dsp/calibration.js';
import { spectrum } from '../dsp/spectrum.js';
import type { NumberArray } from '../support/element-type.js';
import type { View } from './protocol.js';
import type { Stream } from './stream.js';

const MIN_FRAMES = 16;

/**
 * The spectrum of each of the view's channels, from the frames just before `to`. It takes as many
 * frames as the view asks for or as can be read, rounded down to a power of two.
 */
export function spectraOf(stream: Stream, view: View, to: number): Float64Array[] | undefined {
  const held = to - stream.oldest;
  // The oldest frames of a running ring would be gone before the transform is done.
  const safe = stream.over || stream.oldest === stream.first ? held : held / 2;
  const usable = Math.min(view.spectrum, safe);
  if (usable < MIN_FRAMES) return undefined;
  return stream.withFrames(to - 2 ** Math.floor(Math.log2(usable)), to, (samples) => {
    if (!stream.complex) return view.channels.map((each) => ofChannel(stream, samples, each));
    const pairs: Float64Array[] = [];
    return view.channels.map((each) => {
      pairs[each >> 1] ??= ofPair(stream, samples, each & ~1);
      return pairs[each >> 1];
    });
  });
}

function ofChannel({ channels, calibrations }: Stream, samples: NumberArray, channel: number) {
  const calibration = calibrations[channel];
  if (!isCalibrated(calibration)) return spectrum(samples, { channels, channel }).amplitudes;
  return spectrum(calibrateChannel(samples, { channel, channels }, calibration)).amplitudes;
}

function ofPair({ channels, calibrations }: Stream, samples: NumberArray, inPhase: number) {
  const values = new Float64Array((2 * samples.length) / channels);
  for (let i = 0; i < values.length; i++) {
    const channel = inPhase + (i & 1);
    values[i] = calibrate(samples[(i >> 1) * channels + channel], calibrations[channel]);
  }
  return spectrum(values, { channels: 2, complex: true }).amplitudes;
}

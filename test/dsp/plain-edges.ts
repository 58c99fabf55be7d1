// The detector's rules, written as plainly as they can be.

/** Each run of frames from one that disarms to the next that arms. The last may have no end. */
function plainPulses(values, { level, slope, low, high, hysteresis = 0 }) {
  const sign = slope === 'falling' ? -1 : 1;
  const [arms, disarms] =
    level === undefined
      ? [(x) => x >= low + hysteresis && x <= high - hysteresis, (x) => x < low || x > high]
      : [(x) => sign * x < sign * level - hysteresis, (x) => sign * x >= sign * level];
  const next = (matches, from) => {
    let frame = from;
    while (frame < values.length && !matches(values[frame])) frame++;
    return frame;
  };
  const pulses = [];
  for (let end = next(arms, 0); ; ) {
    const start = next(disarms, end);
    if (start === values.length) return pulses;
    end = next(arms, start);
    pulses.push({ start, end });
  }
}

export function plainEdges(values, options) {
  const { minWidth, maxWidth, holdoff = 0 } = options;
  const fits = ({ start, end }) =>
    end < values.length && end - start >= (minWidth ?? 0) && end - start <= (maxWidth ?? Infinity);
  const pulses = plainPulses(values, options);
  const candidates =
    (minWidth ?? maxWidth) === undefined
      ? pulses.map(({ start }) => start)
      : pulses.filter(fits).map(({ end }) => end);
  const edges = [];
  for (const frame of candidates) {
    if (edges.length === 0 || frame - edges.at(-1) >= holdoff) edges.push(frame);
  }
  return edges;
}

import { packageRequire } from '../support/package-path.js';

/** Real and imaginary parts. */
export type Complex = [re: Float64Array, im: Float64Array];

/** The first `length / 2 + 1` bins of a real signal's DFT. Valid until the next transform. */
export type Transform = (signal: Float64Array) => Complex;

/** What we use of the fourier-transform package. It takes powers of two, from 2 on. */
interface Library {
  fft: Transform;
  cfft(...values: Complex): void;
  cifft(...values: Complex): void;
}

let library: Library | undefined;

/** A transform for signals of one length, which may be any: O(n log n) for primes too. */
export function planTransform(length: number): Transform {
  library ??= packageRequire()('fourier-transform') as Library;
  const isPowerOfTwo = length > 1 && (length & (length - 1)) === 0;
  return isPowerOfTwo ? library.fft : planBluestein(length, library);
}

/**
 * Since jk = (j² + k² - (k - j)²) / 2, a DFT is a convolution with a chirp, between two
 * multiplications by its conjugate. A convolution can be padded to a power of two.
 */
function planBluestein(length: number, { cfft, cifft }: Library): Transform {
  const bins = (length >> 1) + 1;
  const size = 2 ** Math.ceil(Math.log2(length + bins));
  const [cos, sin] = complex(length);
  const kernel = complex(size);
  for (let j = 0; j < length; j++) {
    // Reducing j² first, which is exact, keeps the angle accurate however long the signal.
    const angle = (Math.PI * ((j * j) % (2 * length))) / length;
    const behind = (size - j) % size;
    kernel[0][behind] = cos[j] = Math.cos(angle);
    kernel[1][behind] = sin[j] = Math.sin(angle);
  }
  kernel[0].set(cos.subarray(0, bins));
  kernel[1].set(sin.subarray(0, bins));
  cfft(...kernel);

  const conjugate: Complex = [cos, sin.map((value) => -value)];
  const work = complex(size);
  return (signal) => {
    work[0].fill(0, length).set(signal);
    work[1].fill(0);
    multiply(work, conjugate, length);
    cfft(...work);
    multiply(work, kernel, size);
    cifft(...work);
    multiply(work, conjugate, bins);
    return [work[0].subarray(0, bins), work[1].subarray(0, bins)];
  };
}

function complex(length: number): Complex {
  return [new Float64Array(length), new Float64Array(length)];
}

/** In place, on the first `count` values. */
function multiply([re, im]: Complex, [byRe, byIm]: Complex, count: number): void {
  for (let i = 0; i < count; i++) {
    const a = re[i] as number;
    const b = im[i] as number;
    const c = byRe[i] as number;
    const d = byIm[i] as number;
    re[i] = a * c - b * d;
    im[i] = a * d + b * c;
  }
}

/** Gives numbers as Math.random does, from a counter that goes through a 32-bit mixing function. */
export function seededRandom(seed: number): () => number {
  const words = new Int32Array(Float64Array.of(seed).buffer);
  const mix = (word: number) => {
    const once = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return (twice ^ (twice >>> 16)) >>> 0;
  };
  let counter = mix(words[0] ^ mix(words[1]));
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    return mix(counter) / 2 ** 32;
  };
}

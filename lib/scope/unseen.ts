const MAX_STRETCHES = 4096;

/** The stretches of a stream that went by without the scope looking at them. */
export class UnseenFrames {
  /** In order. Stretches that were joined to save memory have fewer `frames` than they span. */
  #stretches: { from: number; to: number; frames: number }[] = [];

  add(from: number, to: number): void {
    if (to > from) this.#stretches.push({ from, to, frames: to - from });
    if (this.#stretches.length < MAX_STRETCHES) return;
    const older = this.#stretches.splice(0, MAX_STRETCHES / 2);
    const joined = older.flatMap((later, i) => {
      if (i % 2 === 0) return [];
      const earlier = older[i - 1];
      return [{ from: earlier.from, to: later.to, frames: earlier.frames + later.frames }];
    });
    this.#stretches.unshift(...joined);
  }

  countIn(from: number, to: number): number {
    let count = 0;
    for (const stretch of this.#stretches) {
      const overlap = Math.min(to, stretch.to) - Math.max(from, stretch.from);
      if (overlap > 0) count += (overlap * stretch.frames) / (stretch.to - stretch.from);
    }
    return count;
  }
}

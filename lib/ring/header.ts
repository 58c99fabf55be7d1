// The words of a ring's header that JavaScript uses, as indices into an Int32Array.
// native/core/ring_header.h has the whole layout, and asserts these places.

/** The low half of the writer's position. */
export const HEAD = 16;
export const DATA_SIGNAL = 48;
export const SPACE_SIGNAL = 64;
/** Changes whenever a reader joins or leaves. */
export const MEMBERSHIP = 80;

/** The low half of a reader's position. */
export const cursorOf = (slot: number): number => 96 + 16 * slot;

/** The bits of a signal that say that somebody waits. */
export const WAITING = 3;

/**
 * The first position whose high half differs from that of `position`. Before it, storing the low
 * half alone publishes a position; reaching it is left to C++, which can store both at once.
 */
export const nextCarry = (position: number): number =>
  (Math.floor(position / 2 ** 32) + 1) * 2 ** 32;

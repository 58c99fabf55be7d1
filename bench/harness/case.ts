import type { Worker } from 'node:worker_threads';

/** What one round measured. `cost` is in the case's unit, and less is better. */
export interface Sample {
  cost: number;
  /** Further figures, by their label. */
  also?: Record<string, number>;
}

/** Does a fixed amount of work, and throws if its data came out wrong. */
export type Round = () => Sample | Promise<Sample>;

export interface Contender {
  /** Runs once, in a process of its own. */
  prepare(startPartner: () => Promise<Worker>): Round | Promise<Round>;
  /** Runs on a second thread of that process, for each message from the first. */
  partner?(message: never): unknown;
  env?: Record<string, string>;
  /** Whether the process may use one core only. */
  pinned?: boolean;
}

/** How many times as fast as the best of `peers` a contender is, or should be. */
export interface Comparison {
  /** `ringdaq` by default. */
  of?: string;
  peers: string[];
  target?: number;
  /** Its bar in the chart, if it has one. */
  chart?: string;
}

/** A peer that must be installed. */
export interface Requirement {
  debianPackage: string;
  isInstalled(): boolean;
}

export interface Case {
  name: string;
  unit: string;
  contenders: Record<string, Contender>;
  comparisons: Comparison[];
  /** Without one of these, the case is skipped. */
  requires?: Requirement[];
  /** Whether a round takes so long that fewer must do. */
  slow?: boolean;
}

/** A cost that "stays level" at ten times the size may be up to a third higher. */
export const LEVEL = 0.75;

/** Nanoseconds per item. */
export async function timed(items: number, work: () => unknown): Promise<Sample> {
  const start = performance.now();
  await work();
  return { cost: ((performance.now() - start) * 1e6) / items };
}

export function quantile(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.round(share * (values.length - 1))];
}

export function cpuNanoseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

export const peakMemory = () => ({ 'peak MB': process.resourceUsage().maxRSS / 1000 });

import assert from 'node:assert';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import { parentPort } from 'node:worker_threads';
import { Trigger } from 'ringdaq';
import {
  type Case,
  type Contender,
  cpuNanoseconds,
  quantile,
  type Sample,
} from '../harness/case.js';

const TRIPS = 5000;

/** Times each trip. The partner sets `ball` in its last turn, so a wake-up too many shows. */
function timeTrips(ball: Int32Array, trip: () => void): Sample {
  const times = new Float64Array(TRIPS);
  for (let i = 0, before = performance.now(); i < TRIPS; i++) {
    trip();
    const after = performance.now();
    times[i] = after - before;
    before = after;
  }
  assert.equal(Atomics.exchange(ball, 0, 0), TRIPS);
  return summarize(times);
}

async function timeAsyncTrips(trip: () => Promise<unknown>): Promise<Sample> {
  const times = new Float64Array(TRIPS);
  for (let i = 0; i < TRIPS; i++) {
    const before = performance.now();
    assert(await trip());
    times[i] = performance.now() - before;
  }
  return summarize(times);
}

const summarize = (times: Float64Array): Sample => ({
  cost: 1000 * quantile(times, 0.5),
  also: { p99: 1000 * quantile(times, 0.99) },
});

const sharedWords = () => new Int32Array(new SharedArrayBuffer(256));

const triggers: Contender = {
  async prepare(startPartner) {
    const [ping, pong, ball] = [new Trigger(), new Trigger(), sharedWords()];
    const partner = await startPartner();
    return () => {
      partner.postMessage([ping.handle, pong.handle, ball]);
      return timeTrips(ball, () => {
        ping.trigger();
        pong.waitSync();
        pong.reset();
      });
    };
  },
  partner([there, back, ball]: [number, number, Int32Array]) {
    using ping = Trigger.open(there);
    using pong = Trigger.open(back);
    for (let i = 0; i < TRIPS; i++) {
      ping.waitSync();
      ping.reset();
      if (i === TRIPS - 1) ball[0] = TRIPS;
      pong.trigger();
    }
  },
};

const [PING, PONG] = [16, 32];

function give(words: Int32Array, index: number): void {
  Atomics.store(words, index, 1);
  Atomics.notify(words, index);
}

function take(words: Int32Array, index: number): void {
  while (Atomics.exchange(words, index, 0) === 0) Atomics.wait(words, index, 0);
}

const atomics: Contender = {
  async prepare(startPartner) {
    const [words, partner] = [sharedWords(), await startPartner()];
    return () => {
      partner.postMessage(words);
      return timeTrips(words, () => {
        give(words, PING);
        take(words, PONG);
      });
    };
  },
  partner(words: Int32Array) {
    for (let i = 0; i < TRIPS; i++) {
      take(words, PING);
      if (i === TRIPS - 1) words[0] = TRIPS;
      give(words, PONG);
    }
  },
};

const asyncTriggers: Contender = {
  async prepare(startPartner) {
    const [ping, pong, partner] = [new Trigger(), new Trigger(), await startPartner()];
    return async () => {
      partner.postMessage([ping.handle, pong.handle]);
      let early = 0;
      const { cost, also } = await timeAsyncTrips(() => {
        pong.reset();
        ping.trigger();
        const woken = pong.wait();
        if (pong.value) early++; // this trip may not have needed the event loop
        return woken;
      });
      return { cost, also: { ...also, '% answered at once': (100 * early) / TRIPS } };
    };
  },
  async partner([there, back]: number[]) {
    using ping = Trigger.open(there);
    using pong = Trigger.open(back);
    for (let i = 0; i < TRIPS; i++) {
      await ping.wait();
      ping.reset();
      pong.trigger();
    }
  },
};

const messages: Contender = {
  async prepare(startPartner) {
    const partner = await startPartner();
    let answer: (value: unknown) => void;
    partner.on('message', (value) => answer(value));
    return () =>
      timeAsyncTrips(
        () =>
          new Promise((resolve) => {
            answer = resolve;
            partner.postMessage(true);
          }),
      );
  },
  partner: (value: boolean) => parentPort?.postMessage(value),
};

/** The same contender, with one other process that computes throughout each round. */
const besideBusyProcess = (contender: Contender): Contender => ({
  ...contender,
  async prepare(startPartner) {
    const round = await contender.prepare(startPartner);
    return async () => {
      const busy = spawn('sh', ['-c', 'echo started; while kill -0 $PPID; do :; done']);
      await once(busy.stdout, 'data');
      try {
        return await round();
      } finally {
        busy.kill();
        await once(busy, 'exit');
      }
    };
  },
});

/** Ties the calling thread to one core. */
function pinThread(core: number): void {
  const thread = basename(readlinkSync('/proc/thread-self'));
  execFileSync('taskset', ['-pc', String(core), thread]);
}

/** The same contender, with a core for each thread. Left alone, Linux often puts both on one. */
const onTwoCores = (contender: Contender): Contender => ({
  async prepare(startPartner) {
    const round = await contender.prepare(startPartner);
    // ringdaq counts the cores at its first wait, and would not spin if it found one.
    new Trigger().waitSync({ timeout: 1 });
    pinThread(0);
    return round;
  },
  partner(message) {
    pinThread(1);
    return contender.partner?.(message);
  },
});

const BLOCKED_MS = 300;
const blocked = (wait: () => unknown): Contender => ({
  prepare: () => () => {
    const before = cpuNanoseconds();
    wait();
    return { cost: (100 * (cpuNanoseconds() - before)) / (BLOCKED_MS * 1e6) };
  },
});

export const triggerCases: Case[] = [
  {
    name: 'Trigger round trip between threads',
    unit: 'µs, median',
    contenders: { ringdaq: triggers, 'Atomics.wait': atomics },
    comparisons: [{ peers: ['Atomics.wait'], chart: 'Trigger, on an idle machine' }],
  },
  {
    name: 'Trigger round trip, each thread tied to a core',
    unit: 'µs, median',
    contenders: {
      ringdaq: onTwoCores(triggers),
      'ringdaq, spinning off': { ...onTwoCores(triggers), env: { RINGDAQ_SPIN_US: '0' } },
      'Atomics.wait': onTwoCores(atomics),
    },
    comparisons: [
      { peers: ['Atomics.wait'], target: 20 },
      { of: 'ringdaq, spinning off', peers: ['Atomics.wait'] },
    ],
  },
  {
    name: 'Trigger round trip beside a busy process',
    unit: 'µs, median',
    contenders: {
      ringdaq: besideBusyProcess(triggers),
      'Atomics.wait': besideBusyProcess(atomics),
    },
    comparisons: [{ peers: ['Atomics.wait'], target: 1, chart: 'Trigger, beside a busy process' }],
  },
  {
    name: 'Trigger round trip on one core',
    unit: 'µs, median',
    contenders: {
      ringdaq: { ...triggers, pinned: true },
      'Atomics.wait': { ...atomics, pinned: true },
    },
    comparisons: [{ peers: ['Atomics.wait'], target: 1 / 1.5 }],
  },
  {
    name: 'Trigger, a blocked waiter',
    unit: '% of a core',
    contenders: {
      ringdaq: blocked(() => new Trigger().waitSync({ timeout: BLOCKED_MS })),
      'Atomics.wait': blocked(() => Atomics.wait(sharedWords(), 0, 0, BLOCKED_MS)),
    },
    comparisons: [],
  },
  {
    name: 'Trigger round trip between event loops',
    unit: 'µs, median',
    contenders: { ringdaq: asyncTriggers, postMessage: messages },
    comparisons: [{ peers: ['postMessage'], target: 1, chart: 'Waking an event loop' }],
  },
];

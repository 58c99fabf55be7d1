// Where output goes when a context has no `onMessage`.
import type { Message } from './context.js';
import type { Limits } from './limits.js';

const ignore = () => {};

/** As with `console.log`, a closed standard output does not end the process. */
function afterWrite(error?: Error | null): void {
  if (error) process.stdout.off('error', ignore).once('error', ignore);
}

export function writeStderr(content: string | Buffer): undefined {
  const { stderr } = process;
  stderr.write(content, (error) => error && stderr.off('error', ignore).once('error', ignore));
}

let draining: Promise<void> | undefined;

/** Returns a promise while standard output is full. */
export function writeOutput({ type, text, bytes }: Message): Promise<void> | undefined {
  return type === 'output' ? writeStdout(bytes ?? text) : undefined;
}

export function writeStdout(content: string | Buffer): Promise<void> | undefined {
  const { stdout } = process;
  if (!stdout.writable) return undefined;
  if (stdout.write(content, afterWrite) || !stdout.writable) return undefined;
  draining ??= new Promise((resolve) => {
    const done = () => {
      stdout.off('drain', done).off('close', done);
      draining = undefined;
      resolve();
    };
    stdout.on('drain', done).on('close', done);
  });
  return draining;
}

/**
 * For a thread whose event loop stands still. There the stream would keep in memory all that a
 * full pipe does not take, so this writes to the pipe itself, and waits for room.
 */
export function writeOutputSync(
  message: Message,
  limits: Limits,
  sleep: (ms: number) => void,
): void {
  const { stdout } = process;
  if (message.type !== 'output') return;
  const intercepted = Object.hasOwn(stdout, 'write');
  if (intercepted || stdout.isTTY || stdout.fd === undefined || stdout.writableLength > 0) {
    writeOutput(message);
    return;
  }
  const bytes = message.bytes ?? Buffer.from(message.text);
  let written = 0;
  limits.wait((timeout) => {
    try {
      written += process.getBuiltinModule('node:fs').writeSync(stdout.fd, bytes, written);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') return true;
      sleep(Math.min(timeout, 1));
    }
    return written === bytes.length;
  });
}

// Follows the tutorial and the recipes as a reader does: saves their files and types their commands.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { hasServer, startServer } from './nats/server.js';
import { packetOf, pseudoTerminal, serve } from './sources/devices.js';
import { blocks, claimOf, patternOf, project } from './support/manual.js';
import { root, start } from './support/processes.js';
import { hasPythonModule } from './support/python.js';

/** The project has the package already; test/package tries installing it. Errors show as output. */
const SHELL_SETUP = `
  exec 2>&1
  npm() { :; }
  npx() { test "$1" = ringdaq; shift; node "${root}dist/cli/main.js" "$@"; }
  node() { "${process.execPath}" "$@"; }
  python3() { /usr/bin/python3 "$@"; }`;

/** Starts commands in a process group, which `interrupt` treats as a terminal's Ctrl-C does. */
function startShell(commands, cwd) {
  const shell = start('bash', ['-e', '-c', `${SHELL_SETUP}\n${commands}`], { cwd, detached: true });
  let ended = false;
  const done = shell.done.finally(() => {
    ended = true;
  });
  const signal = (name) => void (ended || process.kill(-shell.child.pid, name));
  onTestFinished(() => signal('SIGKILL'));
  return { done, line: shell.line, interrupt: () => signal('SIGINT') };
}

/** Reads a running shell's output until it is what `claim` says. */
async function outputUntil(shell, claim, place) {
  let output = '';
  const timer = setTimeout(shell.interrupt, 30_000);
  try {
    while (!claim.test(output)) output += `${await shell.line()}\n`;
  } catch (cause) {
    throw new Error(`The output of ${place} never matched ${claim}`, { cause });
  } finally {
    clearTimeout(timer);
  }
  return output;
}

/**
 * Commands marked `# runs until Ctrl-C` are left running, as in a terminal of their own. A command
 * with `...` in it stands for a line that one of those printed, for the reader to copy.
 */
async function follow(steps) {
  const cwd = project();
  expect(steps).not.toEqual([]);
  const printed = [];
  const copied = (line) =>
    printed.find((candidate) => patternOf(line).test(`${candidate}\n`)) ??
    expect.fail(`Nothing printed the command ${line}`);

  for (const { language, source, file, place } of steps) {
    if (file) writeFileSync(join(cwd, file), source);
    if (file || language !== 'sh') continue;
    const shell = startShell(source.replace(/^npx .*\.\.\..*/gm, copied), cwd);
    const claim = claimOf(source) ?? /^$/;
    if (source.includes('# runs until Ctrl-C')) {
      printed.push(...(await outputUntil(shell, claim, place)).split('\n'));
    } else {
      expect(await shell.done, place).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(claim),
      });
    }
  }
  return cwd;
}

/** The blocks of a recipe, with mocks in the place of its devices and short times for long ones. */
function recipe(title, replacements) {
  let steps = blocks.filter(({ page, heading }) => page === 'docs/recipes.md' && heading === title);
  for (const [original, replacement] of Object.entries(replacements)) {
    // Or else a command would go to the address that the page names.
    expect(steps.map(({ source }) => source).join()).toContain(original);
    steps = steps.map((step) => ({
      ...step,
      source: step.source.replaceAll(original, replacement),
    }));
  }
  return steps;
}

function repeatDuringTest(action) {
  const timer = setInterval(action, 10);
  onTestFinished(() => clearInterval(timer));
}

/** Sends 10,000 frames of 16 bits a second to a client. */
function streamTo(client) {
  client.on('error', () => {});
  repeatDuringTest(() => client.write(Buffer.alloc(200)));
}

describe.runIf(process.platform === 'linux' && hasPythonModule('numpy'))('a reader', () => {
  test('can follow the tutorial', async () => {
    await follow(blocks.filter(({ page }) => page === 'docs/tutorial.md'));
  }, 180_000);

  test('can record an Arduino', async () => {
    const { path, send } = await pseudoTerminal();
    repeatDuringTest(() => send('light:512,knob:256\r\n'));
    await follow(recipe('An Arduino', { '/dev/ttyACM0': path }));
  });

  test('can record an ADC that sends packets', async () => {
    const { path, send, received } = await pseudoTerminal();
    const nextPacket = (counter) => packetOf([counter % 256, ...Array(24).fill(1)], 'crc16-ccitt');
    let sent = 0;
    repeatDuringTest(() => {
      if (received() !== 'START\n') return;
      send(Buffer.from(Array.from({ length: 10 }, () => nextPacket(sent++)).flat()));
    });
    await follow(recipe('An ADC that sends packets', { '/dev/ttyUSB0': path }));
  });

  test('can log across a reboot of the device', async () => {
    let connections = 0;
    const { source } = await serve((client) =>
      ++connections === 1 ? client.end(Buffer.alloc(200)) : streamTo(client),
    );
    const cwd = await follow(
      recipe('An overnight log', { 'tcp://adc.local:5025': source, '12h': '3s' }),
    );
    const gaps = readdirSync(join(cwd, 'logs'))
      .filter((name) => name.endsWith('.json'))
      .flatMap((name) => JSON.parse(readFileSync(join(cwd, 'logs', name), 'utf8')).gaps);
    expect(gaps).toContainEqual(expect.objectContaining({ cause: 'outage' }));
  });

  test('can record a radio', async () => {
    const receiver = { 'rtl_sdr -f 433920000 -s 250000 -n 500000 -': 'head -c 1000000 /dev/zero' };
    await follow(recipe('A software-defined radio', receiver));
  });

  test.runIf(hasServer)('can pass a stream to another machine', async () => {
    const [{ source }, { port }] = await Promise.all([serve(streamTo), startServer()]);
    await follow(
      recipe('Several machines', {
        'tcp://adc.local:5025': source,
        'disk:4222': `127.0.0.1:${port}`,
        '--duration 1h': '--duration 1s',
      }),
    );
  });
});

import { build } from 'esbuild';
import { getQuickJS } from 'quickjs-emscripten';
import { expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { ROOT } from '../support/firmware.js';

const PROGRAM = `
import { createFullDevice, MemoryTerminal, RamDisk, VirtualClock } from 'fieldtrace/device';
const clock = new VirtualClock();
const { shell, kernel, logger, telemetry } = createFullDevice({
  clock,
  disks: { ram: new RamDisk(65536) },
  telemetry: { identity: { id: 'small' } },
  onError: (error) => telemetry.saveCrash(error),
});
const terminal = new MemoryTerminal(shell, { isPlain: true });
function brokenTimer() {
  logger.module('app').info('%d°', 21);
  null.go();
}
(async () => {
  kernel.after(20, brokenTimer);
  terminal.session.input('fs format ram\\rfs mount r\\t\\rfs write /ram/é 温\\rfs cat /ram/é\\rkernel sleep 50\\rkernel uptime\\r');
  await clock.advance(100);
  const sent = [];
  await telemetry.upload((bytes) => sent.push(...bytes));
  globalThis.result = { output: terminal.take(), sent, hasNode: typeof TextDecoder + typeof setTimeout };
})();`;

async function bundle(contents: string) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    write: false,
    platform: 'neutral',
    format: 'iife',
  });
  return outputFiles[0].text;
}

it('the whole core runs in QuickJS, which has nothing but the language', async () => {
  const context = (await getQuickJS()).newContext();
  context.unwrapResult(context.evalCode(await bundle(PROGRAM), 'program.js'));
  context.unwrapResult(context.runtime.executePendingJobs());
  const { output, sent, hasNode } = context.dump(context.getProp(context.global, 'result'));
  expect([hasNode, output]).toEqual([
    'undefinedundefined',
    '温\r\n[00:00:00.020,000] <inf> app: 21°\r\nUptime: 50 ms\r\n',
  ]);
  const crash = decode(Uint8Array.from(sent)).at(-1);
  expect([crash.reason, crash.frames[0].function]).toEqual([
    expect.stringMatching(/^Uncaught exception: TypeError/),
    'brokenTimer',
  ]);
});

it.each(['shell', 'log', 'kernel', 'memory', 'files', 'telemetry'])('%s can be imported alone', async (part) => {
  const context = (await getQuickJS()).newContext();
  const code = await bundle(
    `import * as part from 'fieldtrace/device/${part}'; globalThis.count = Object.keys(part).length;`,
  );
  expect(context.dump(context.unwrapResult(context.evalCode(`${code}; count`)))).toBeGreaterThan(2);
  const classes = { shell: 'CommandTree', files: 'FatVolume', telemetry: 'Telemetry' };
  for (const [other, name] of Object.entries(classes))
    expect(code.includes(`var ${name} = class`), name).toBe(other === part);
});

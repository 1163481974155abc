import { deepStrictEqual, match, ok } from 'node:assert';
import { join } from 'node:path';
import { render } from '../support/terminal.js';
import { type Case, entriesOf, readJson } from './checks.js';
import { bootFirmware } from './zephyr-shell-tree.js';

/** Sequences that Zephyr leaks into the line, and what they mean here. */
const UNKNOWN_TO_ZEPHYR = /\x1b(?:O[A-Z]|\[\d;\d[A-Z]|\[[5-9]~|\[\d\d~)/g;
const MEANINGS = { '\x1bOH': '\x1b[H', '\x1bOF': '\x1b[F', '\x1b[1;5D': '\x1bb', '\x1b[1;5C': '\x1bf' };
/** The first lines of what Fieldtrace's own data and words look like, where Zephyr has its own. */
const SHAPES = [
  [/^Zephyr version/, /^Fieldtrace kernel version \d+\.\d+\.\d+$/],
  [/^Uptime: \d+ ms/, /^Uptime: \d+ ms$/],
  [/^cycles: /, /^cycles: \d+ hw cycles$/],
  [/^devices:/, /^devices:\n- \S+ \(READY\)/],
  [/^Scheduler:/, /^Scheduler: \d+ since last call\nThreads:\n 0x\w{8} poller\n\s+state: pending/],
  [/^0x\w+ .*real size/, /^poller \(waiting\)\n\s+\S+ .*:\d+/s],
];

export function zephyrShellCases(folder: string): Case[] {
  return entriesOf(join(folder, 'cases'), '.json').map((name) => ({
    name,
    run: () => check(readJson(join(folder, 'tree.json')), readJson(join(folder, 'cases', name))),
  }));
}

async function replay(tree, { firmware, boot, steps }, change = (keys: string) => keys) {
  const { clock, logger, terminal } = bootFirmware(tree, firmware);
  terminal.session.write('');
  for (const banner of boot.match(/\*{3} .* \*{3}/) ?? []) logger.print(banner);
  await clock.advance(500);
  for (const { keys, waitMs = 10 } of steps) {
    terminal.session.input(Buffer.from(change(keys), 'latin1'));
    await clock.advance(waitMs);
  }
  return render(terminal.take());
}

async function check(tree, capture) {
  const ours = await replay(tree, capture);
  const theirs = capture.screen ? capture : await render(capture.boot + capture.output);
  const { keys } = capture;
  if (keys.match(UNKNOWN_TO_ZEPHYR)) {
    const plain = await replay(tree, capture, (typed) =>
      typed.replace(UNKNOWN_TO_ZEPHYR, (sequence) => MEANINGS[sequence] ?? ''),
    );
    return deepStrictEqual(ours, plain, 'an escape sequence has leaked');
  }
  if (/[\x80-\xff]/.test(keys)) {
    const kept = Buffer.from(keys, 'latin1')
      .toString()
      .match(/[^\x00-\x7f]+/)[0];
    ok(ours.screen.at(-2).includes(kept), 'UTF-8 is kept');
    return deepStrictEqual(
      ours.screen.map((line) => line.replace(/[^\x00-\x7f]/g, '')),
      theirs.screen,
    );
  }
  if (theirs.screen.some((line) => line.includes('ZEPHYR FATAL ERROR'))) {
    return match(
      ours.screen.slice(-3).join('\n'),
      /^crash: undefined instruction\n.*<wrn> app: about to fault\nuart:~\$$/,
    );
  }
  const [expected, found] = [theirs, ours].map(({ screen }) => blocksOf(screen));
  const isOwn = (block) =>
    isBuiltinHelp(tree, block) ||
    /^module_name/.test(block.output) ||
    SHAPES.some(([start]) => start.test(block.output));
  if (!expected.some(isOwn)) return deepStrictEqual([found, ours.cursor], [expected, theirs.cursor]);

  deepStrictEqual(
    [found.map(({ line }) => line), ours.cursor.column],
    [expected.map(({ line }) => line), theirs.cursor.column],
  );
  for (const [i, block] of expected.entries()) checkStructure(tree, block, found[i].output);
}

/** Each prompt line with the output after it. Log timestamps are blanked. */
function blocksOf(screen: string[]) {
  const text = screen.join('\n').replace(/^\[\d\d:[\d:.,]+\]/gm, '[time]');
  return text
    .split(/\n(?=uart:~\$)/)
    .map((block) => ({ line: block.split('\n')[0], output: block.split('\n').slice(1).join('\n') }));
}

function isBuiltinHelp({ builtins }, { line, output }) {
  return builtins.includes(line.split(' ')[1]) && /^(?:Subcommands|Available commands):$/m.test(output);
}

function checkStructure(tree, block, output: string) {
  const shape = SHAPES.find(([start]) => start.test(block.output))?.[1];
  if (shape) return match(output, shape);
  if (/^module_name/.test(block.output)) {
    const rows = (text: string) => text.split('\n').filter((row, i) => i < 2 || row.startsWith('app '));
    return deepStrictEqual(rows(output), rows(block.output));
  }
  if (!isBuiltinHelp(tree, block)) return deepStrictEqual(output, block.output);
  // The same commands in the same order and the same column, among any more of our own.
  const heads = (text: string) => text.match(/^ {2}\w+ +: /gm);
  deepStrictEqual(
    heads(output).filter((head) => heads(block.output).includes(head)),
    heads(block.output),
  );
  for (const row of block.output.split('\n')) {
    const isOwnCommand = tree.commands.some(({ name }) => row.startsWith(`  ${name} `));
    if (isOwnCommand) ok(output.split('\n').includes(row), row);
  }
}

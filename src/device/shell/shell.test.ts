import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { render } from '../../../test/support/terminal.js';
import { Logger, MemoryTerminal, Shell, VirtualClock } from '../index.js';
import { getopt } from './getopt.js';
import { matchesWildcard, splitWords } from './words.js';

function setUp(options = {}) {
  const clock = new VirtualClock();
  const logger = new Logger({ clock });
  const shell = new Shell({ prompt: '$ ', logger, ...options });
  shell.add({ name: 'say', help: 'Repeat.', run: ({ args, print }) => print(JSON.stringify(args)) });
  const open = (sessionOptions?) => {
    const terminal = new MemoryTerminal(shell, sessionOptions);
    let output = '';
    const type = async (keys = '', ms = 0) => {
      terminal.session.input(keys);
      await clock.advance(ms);
      output += terminal.take();
      return (await render(output, terminal.session.screen.columns)).screen;
    };
    return {
      type,
      session: terminal.session,
      cursor: async () => (await render(output, terminal.session.screen.columns)).cursor,
    };
  };
  return { clock, log: logger.module('app'), shell, open, ...open() };
}

describe('words', () => {
  it('come back as they were quoted', () => {
    const quoted = (word: string) => (word === '' ? '""' : word.replace(/[\s\\'"]/g, '\\$&'));
    fc.assert(
      fc.property(fc.array(fc.string({ unit: 'grapheme' })), (words) => {
        expect(splitWords(words.map(quoted).join('  ')).map(({ text }) => text)).toEqual(words);
      }),
    );
  });

  it('have numeric escapes inside quotes', () => {
    expect(splitWords(String.raw`"\x41\0102\"" '\'\"' \x41`).map(({ text }) => text)).toEqual(['AB"', `'\\"`, 'x41']);
  });

  it('match wildcards as a regular expression would', () => {
    const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
    fc.assert(
      fc.property(text('ab*?'), text('ab'), (pattern, name) => {
        expect(matchesWildcard(pattern, name)).toBe(
          new RegExp(`^${pattern.replaceAll('?', '.').replaceAll('*', '.*')}$`).test(name),
        );
      }),
    );
  });
});

describe('getopt', () => {
  const spec = { short: 'vc:o::', long: { verbose: 'v', version: 'V', 'count:': 'c' } };

  it('takes bundles, attached and separate values, shortened names, and operands anywhere', () => {
    expect(getopt(['-vc3', 'a', '--cou', '-4', '-o', '-ofile', '--count=5', '-', '--', '-v'], spec)).toEqual({
      list: [
        ['v', true],
        ['c', '3'],
        ['c', '-4'],
        ['o', true],
        ['o', 'file'],
        ['c', '5'],
      ],
      options: { v: true, c: '5', o: 'file' },
      operands: ['a', '-', '-v'],
    });
  });

  it.each([
    ['-x', 'no option -x'],
    ['-c', '-c needs a value'],
    ['--ver', 'several'],
    ['--verbose=1', 'takes no value'],
  ])('refuses %s', (arg, message) => {
    expect(() => getopt([arg], spec)).toThrow(message);
  });
});

describe('the line', () => {
  it('is on the screen as it is in the editor, whatever is typed and logged at any width', async () => {
    const keys = [
      'abc def ',
      'é',
      '温度',
      '\b',
      '\x1b[D',
      '\x1b[D\x1b[D\x1b[D',
      '\x1b[C',
      '\x1b[3~',
      '\x1b[2~',
      '\x01',
      '\x05',
      '\x0b',
      '\x17',
      '\x1bb',
      '\x1bf',
      'log',
    ];
    await fc.assert(
      fc.asyncProperty(
        fc.array(fc.constantFrom(...keys), { minLength: 15, maxLength: 40 }),
        fc.integer({ min: 10, max: 25 }),
        async (typed, columns) => {
          const { session, type, cursor, log, clock } = setUp();
          session.resize(columns, 24);
          for (const key of typed) key === 'log' ? await clock.advance(Number(log.info('x') ?? 0)) : session.input(key);
          const screen = await type();
          const start = screen.findLastIndex((row) => row.startsWith('$'));
          expect(screen.slice(start).join('').replaceAll(' ', '')).toBe(`$${session.editor.text.replaceAll(' ', '')}`);
          const { textBeforeCursor } = session.editor;
          const expected = (await render(`$ ${textBeforeCursor}.`, columns)).cursor;
          expect(await cursor()).toEqual({ row: start + expected.row, column: expected.column - 1 });
        },
      ),
      { numRuns: 60 },
    );
  });

  it('is the same however its bytes are split, and any bytes are survived', () => {
    const bytes = fc
      .array(fc.oneof(fc.nat(255), fc.constantFrom(0x1b, 0x5b, 0x0d, 0x09, 0xc3, 0xa9)))
      .map((all) => Uint8Array.from(all));
    fc.assert(
      fc.property(bytes, (input) => {
        const [whole, single] = [0, 1].map(() => new MemoryTerminal(new Shell({ clock: new VirtualClock() })));
        expect(Array.from(input, (byte) => single.type(Uint8Array.of(byte))).join('') + single.take()).toBe(
          whole.type(input),
        );
      }),
    );
  });

  it('is refused when it overflows', async () => {
    const { type } = setUp({ lineLimit: 8 });
    expect(await type('say 123456\rsay 1234\r')).toEqual([
      '$ say 1234',
      'The line is longer than 8 characters, and was not run.',
      '$ say 1234',
      '["1234"]',
      '$',
    ]);
  });
});

describe('commands', () => {
  it('know their parents, exist on a condition, and leave a quoted star or -h alone', async () => {
    const { shell } = setUp();
    let isFitted = false;
    const up = {
      name: 'up',
      when: () => isFitted,
      run: ({ parents, name, args, print }) => print([...parents, name, ...args].join('|')),
    };
    shell.add({ name: 'net', help: 'Net.', subcommands: [{ name: 'iface', subcommands: [up] }] });
    expect((await shell.execute('net iface up')).status).toBe(1);
    isFitted = true;
    expect(await shell.execute('net iface up * "-h"')).toEqual({ status: 0, output: 'net|iface|up|*|-h\n' });
  });

  it('keep the foreground until they end or Ctrl+C, with typing ahead kept and then dropped', async () => {
    const { shell, type, log } = setUp();
    let isStopped = false;
    shell.add({
      name: 'watch',
      async run({ sleep, print, signal, args }) {
        signal.onStop(() => {
          isStopped = true;
        });
        for (let i = 0; i < Number(args[0]); i++) await sleep(100).then(() => print(`tick ${i}`));
      },
    });
    expect(await type('watch 1\rsay a\r', 150)).toEqual(['$ watch 1', 'tick 0', '$ say a', '["a"]', '$']);
    await type('\x0cwatch 9\rsay b\r', 150);
    log.info('meanwhile');
    await type();
    expect((await type('\x03retval\r', 500)).slice(1)).toEqual([
      'tick 0',
      '[00:00:00.300,000] <inf> app: meanwhile',
      '^C',
      '$ retval',
      '-4',
      '$',
    ]);
    expect(isStopped).toBe(true);
  });

  it('can read keys, and hand the input to a bypass', async () => {
    const { shell, type } = setUp();
    const raw = [];
    shell.add({
      name: 'modem',
      async run({ readKey, tryReadKey, print, session }) {
        print(`${tryReadKey()} ${(await readKey()).name}`);
        session.bypass = (bytes) => {
          raw.push(...bytes);
          if (bytes.includes(0x1d)) session.bypass = undefined;
        };
      },
    });
    await type('modem\r');
    await type('\x1b[A');
    expect(await type('A\x03')).toEqual(['$ modem', 'undefined up']);
    expect([await type('\x1d'), raw]).toEqual([
      ['$ modem', 'undefined up', '$'],
      [0x41, 3, 0x1d],
    ]);
  });

  it('are seen by the hooks, and unknown ones by the fallback', async () => {
    const seen = [];
    const { type } = setUp({
      afterLine: (line) => seen.push(line),
      beforeCommand: (words) => seen.push(words),
      afterCommand: (status) => seen.push(status),
      fallback: ({ name }) => (name === 'AT' ? 7 : -1),
    });
    await type(' AT  x\r');
    expect(seen).toEqual(['AT  x', ['AT', 'x'], 7]);
  });

  it('of the default module need no prefix, and a selected one gives its prompt', async () => {
    const { shell, open } = setUp({ defaultModule: 'pump', prompt: undefined });
    const module = (name: string) => ({
      name,
      prompt: `${name}# `,
      subcommands: [{ name: 'on', run: ({ print }) => print(`${name} on`) }],
    });
    shell.add(module('pump'), module('fan'));
    expect(await open().type('on\rselect fan\ron\rselect\r')).toEqual([
      'pump> on',
      'pump on',
      'pump> select fan',
      'fan# on',
      'fan on',
      'fan# select',
      'pump>',
    ]);
  });

  it('are listed as JSON, and a script stops at the line that fails', async () => {
    const { shell } = setUp();
    expect(JSON.parse((await shell.execute('help_json')).output).cmds).toContainEqual({ cmd: 'say', desc: 'Repeat.' });
    expect(await shell.runScript('# set up\r\nsay 1\r\n\r\nnope\r\nsay 2')).toEqual({
      status: -8,
      failedLine: 4,
      output: '["1"]\nnope: command not found\n',
    });
  });

  it('run once until Ctrl+D, or for as long as there is input', async () => {
    const outputOf = async (how: string) => {
      let output = '';
      const input = (async function* () {
        for (const keys of ['say 1\n\x04', 'say 2']) yield await new Promise((resolve) => setImmediate(resolve, keys));
      })();
      const write = (text) => {
        output += text;
      };
      await setUp().shell[how]({ input, write }, { isPlain: true, endsOnCtrlD: true });
      return output;
    };
    expect([await outputOf('runOnce'), await outputOf('runForever')]).toEqual(['["1"]\r\n', '["1"]\r\n["2"]\r\n']);
  });
});

describe('sessions', () => {
  it('have their own line, history and log filters, and a prompt from a callback', async () => {
    const { open, log } = setUp({ prompt: ({ options }) => `${options.name}> ` });
    const [a, b] = [open({ name: 'a' }), open({ name: 'b' })];
    await a.type('log disable a*\rsay');
    log.warning('low \x1b[2J');
    expect([await a.type(), await b.type('\x1b[A')]).toEqual([
      ['a> log disable a*', 'a> say'],
      ['[00:00:00.000,000] <wrn> app: low \\x1b[2J', 'b>'],
    ]);
  });

  it('hold logs back from a busy port, and count what the queue drops', async () => {
    const { shell, log, clock } = setUp({ logQueue: 2 });
    let [isBusy, output] = [true, ''];
    const write = (text) => {
      output += text;
    };
    const session = shell.connect({ write, isBusy: () => isBusy }, { isPlain: true });
    for (const text of 'abcde') await clock.advance(Number(log.info(text) ?? 0));
    isBusy = false;
    session.refresh();
    expect(output.replace(/\[.*?: /g, '')).toBe('--- 3 messages dropped ---\r\nd\r\ne\r\n');
  });
});

describe('the login', () => {
  const login = { password: 'open sesame' };

  it('shows nothing and keeps nothing of the password, and logs resume after it', async () => {
    const lines = [];
    const { type, log } = setUp({ login, afterLine: (line) => lines.push(line) });
    log.info('secret');
    await type('\t\x1br\x1b[Ahelp\ropen sesame\r');
    log.info('seen');
    await type();
    const screen = await type('history\rlogout\r\x1b[A');
    expect(screen).toEqual([
      'login: ****',
      'Wrong password',
      'login: ***********',
      '[00:00:00.000,000] <inf> app: seen',
      '$ history',
      '[  0] history',
      '$ logout',
      'login:',
    ]);
    expect(lines).toEqual(['history', 'logout']);
  });

  it('backs off after three failures, for every session, and Ctrl+C does not skip the wait', async () => {
    const { open } = setUp({ login });
    for (let i = 0; i < 4; i++) await open().type('guess\r', i === 3 ? 1000 : 0);
    const { type, session } = open();
    await type('open sesame\r\x03open sesame\r', 1999);
    expect(session.isLocked).toBe(true);
    await type('', 1);
    expect(session.isLocked).toBe(false);
  });
});

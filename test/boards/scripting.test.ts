import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createDevice } from '../../src/device/index.js';
import { serveTcp } from '../../src/device/node/index.js';
import { parseScript, runScript } from '../../src/gateway/shell/script.js';
import { ShellLines } from '../../src/gateway/shell/shell-lines.js';
import { listenAsBoard, openClient, SIM } from '../support/boards.js';
import { usePage } from '../support/browser.js';
import { fieldtrace, jsonLines } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

/** A board that echoes or not, and answers each line from a table. */
async function scripted(prompt: string, echoes: boolean, answers: object, options = {}) {
  const { at } = await listenAsBoard((socket) => {
    let line = '';
    socket.write(prompt);
    socket.on('data', (bytes) => {
      for (const key of String(bytes).replaceAll('\x03', '')) {
        const answer = key === '\r' ? (answers[line] ?? '') : undefined;
        socket.write(answer === undefined ? (echoes ? key : '') : `${echoes ? '\r\n' : ''}${answer}${prompt}`);
        line = answer === undefined ? line + key : '';
      }
    });
  });
  return openClient(`tcp://${at}`, options);
}

describe('ShellClient', () => {
  it.each(['on', 'off'])('returns just the output amid logs and hexdumps, with echo %s', async (echo) => {
    const { shell, logger, kernel, stop } = createDevice();
    shell.add({
      name: 'say',
      run: async ({ args, print, sleep }) => {
        for (const word of args) await sleep(2).then(() => print(word));
      },
    });
    kernel.every(7, () => logger.module('net').hexdump('warning', new Uint8Array(20), 'frame'));
    const backend = await serveTcp(shell, { port: 0 });
    onTestFinished(() => stop() ?? backend.close());
    const { client, events } = await openClient(`tcp://127.0.0.1:${backend.port}`);
    await client.run(`shell echo ${echo}`);
    for (let count = 0; count < 18; count += 3) {
      const words = Array.from({ length: count }, (_, i) => `wörd-number${i}`);
      expect(await client.run(['say', ...words].join(' '))).toMatchObject({
        output: words.join('\n'),
        endedBy: 'prompt',
      });
    }
    expect(events.filter((text) => !/net: frame|^ +00 00/.test(text))).toEqual([]);
    expect(events.length).toBeGreaterThan(0);
  });

  it.each([true, false])("knows RIOT's prompt and refusal, with echo: %s", async (echoes) => {
    const { client } = await scripted('> ', echoes, {
      ps: 'pid\n> quoted\nend\n',
      bare: 'no newline',
      x: 'shell: command not found: x\n',
    });
    const outcomes = [];
    for (const command of ['ps', 'silent', 'bare', 'ps', 'x']) outcomes.push(await client.run(command));
    expect(outcomes.map(({ output }) => output).slice(0, 4)).toEqual([
      'pid\n> quoted\nend',
      '',
      'no newline',
      'pid\n> quoted\nend',
    ]);
    expect(outcomes[4].status).toBe(-8);
  });

  it('does not take a print above the prompt for the answer, as Zephyr gives its banner', async () => {
    const { at } = await listenAsBoard((socket) => {
      socket.write('uart:~$ ');
      socket.on('data', (bytes) => {
        if (!String(bytes).includes('go')) return;
        socket.write('\x1b[8D\x1b[J*** Booting ***\r\nuart:~$ ');
        setTimeout(() => socket.write('go\r\nwent\r\nuart:~$ '), 60);
      });
    });
    const { client, events } = await openClient(`tcp://${at}`);
    expect([(await client.run('go')).output, events]).toEqual(['went', ['*** Booting ***']]);
  });

  it('ends on a marker, a pattern or quiet, and keeps status lines out', async () => {
    const status = 'Mesh status from 0x0002 dst 0x0001';
    const { client, events } = await scripted(
      '',
      false,
      { a: `one\n${status}\ncmd_end (err -22)\n`, b: 'two\nDONE 3\n', c: 'three' },
      { quietMs: 500 },
    );
    expect(await client.run('a')).toMatchObject({ output: 'one', status: -22, endedBy: 'marker' });
    expect([await client.waitFor(/from 0x0002/), events]).toEqual([status, [status]]);
    expect(await client.run('b', { until: /^DONE (\d+)/ })).toMatchObject({ output: 'two', status: 3 });
    expect(await client.run('c')).toMatchObject({ output: 'three', endedBy: 'quiet' });
  });

  it('takes another prompt, and tells of a crash', async () => {
    const fault =
      '<err> os: ***** USAGE FAULT *****\r\n<err> os: Halting system\r\n*** Booting Zephyr OS build v4.3.0 ***\r\n';
    const { client } = await scripted('[pump] ', true, { boom: fault }, { prompt: /^\[\w+\]/ });
    expect([(await client.run('boom')).crashed, (await client.run('fine')).crashed]).toEqual([true, undefined]);
    await expect(client.run('a\rb')).rejects.toThrow('not one line');
  });

  it('times out, and interrupts that command before the next', async () => {
    const { client } = await openClient(SIM);
    await client.run('rem');
    await expect(client.run('kernel sleep 600000', { timeoutMs: 300 })).rejects.toMatchObject({ code: 'timeout' });
    expect((await client.run('gpio get 0')).output).toBe('0');
  });
});

describe('a status line', () => {
  async function problemsOf(client, script: string, asks?: boolean) {
    const problems = [];
    for await (const { problem } of runScript(client, parseScript(script), asks)) problems.push(problem?.message);
    return problems;
  }

  it('is checked against retval, which the script can still ask itself', async () => {
    const { client } = await openClient(SIM);
    const refused = 'send gpio set 5 1';
    const script = `test a\n${refused}\nstatus 0\ntest b\n${refused}\nstatus -22\nsend retval\nexpect -22\ntest c\n${refused}`;
    expect(await problemsOf(client, script)).toEqual([
      'Line 3: "gpio set 5 1" ended with status -22, not 0.',
      undefined,
      'Line 10: "gpio set 5 1" ended with status -22.',
    ]);
  });

  it('is not needed for a command after which the board goes away', async () => {
    const { at } = await listenAsBoard((socket) => {
      socket.write('uart:~$ ');
      socket.on('data', (bytes) => {
        if (String(bytes).includes('off')) socket.write('off\r\nuart:~$ ');
        if (String(bytes).includes('retval')) socket.end();
      });
    });
    expect(await problemsOf((await openClient(`tcp://${at}`)).client, 'send off')).toEqual([undefined]);
  });

  it('fails where the shell cannot tell', async () => {
    const { client } = await scripted('> ', true, { retval: 'shell: command not found: retval\n' });
    expect(await problemsOf(client, 'test a\nsend ps\ntest b\nsend ps\nstatus 0')).toEqual([
      undefined,
      expect.stringContaining('The status of "ps" is unknown'),
    ]);
    expect(await problemsOf(client, 'send ps', true)).toEqual([expect.stringContaining('Leave out --retval')]);
  });
});

describe('exec', () => {
  it('prints output alone, stops at a failure, and exits 1', async () => {
    const { status, stdout, stderr } = await fieldtrace([
      'exec',
      SIM,
      'gpio get 0',
      'gpio set 5 1',
      'sensor',
      '--retval',
    ]);
    expect([status, stdout, stderr]).toEqual([
      1,
      '0\nset: Pin 5 is not an output.\n',
      expect.stringContaining('status -22'),
    ]);
  });

  it.each([
    [['gpio set 5 1'], 1],
    [['gpio nonsense'], 1],
    [['gpio nonsense', '--no-retval'], 1],
    [['gpio', 'gpio -h', 'help gpio'], 0],
  ])('learns by itself how %j ended', async (commands, expected) => {
    expect((await fieldtrace(['exec', SIM, ...commands])).status).toBe(expected);
  });

  it('runs the example script', async () => {
    const { status, stdout } = await fieldtrace(['exec', SIM, '--script', 'examples/smoke.txt', '--json']);
    expect([status, jsonLines(stdout).map(({ problem }) => problem)]).toEqual([0, [undefined, undefined, undefined]]);
  });
});

describeWith(['chromium'], 'a JUnit report', () => {
  const browser = usePage();
  it('is XML that holds any name, and each kind of result', async () => {
    const [script, report] = [join(root, 'script'), join(root, 'new/report.xml')];
    writeFileSync(
      script,
      '\ufefftest <a & "b">\x01\r\nsend sensor\r\nexpect nope\r\ntest ok\r\nsend rem\r\ntest hang\r\ntimeout 0.2\r\nsend kernel sleep 600000',
      'utf16le',
    );
    expect((await fieldtrace(['exec', SIM, '--script', script, '--junit', report])).status).toBe(1);
    const cases = await browser.page.evaluate(
      (xml) =>
        [...new DOMParser().parseFromString(xml, 'text/xml').querySelectorAll('testcase, parsererror')].map((each) => [
          each.getAttribute('name'),
          each.firstElementChild.tagName,
        ]),
      readFileSync(report, 'utf8'),
    );
    expect(cases).toEqual([
      ['<a & "b">\ufffd', 'failure'],
      ['ok', 'system-out'],
      ['hang', 'error'],
    ]);
  });
});

describe('parsers', () => {
  it('a script is read, or refused with the number of its line', () => {
    const line = fc.tuple(
      fc.constantFrom('send', 'expect', 'wait', 'status', 'sleep', 'test', '#', 'x'),
      fc.oneof(fc.string(), fc.constant('/(/')),
    );
    fc.assert(
      fc.property(fc.array(line), (lines) => {
        let outcome: string;
        try {
          outcome = `${parseScript(lines.map((words) => words.join(' ')).join('\n')).length} tests`;
        } catch (error) {
          outcome = `${error.code} ${error.message}`;
        }
        expect(outcome).toMatch(/^(?:\d+ tests|bad-input (?:Line \d+:|The script has no))/);
      }),
    );
  });

  it("a shell's lines do not depend on how its output is split", () => {
    const piece = fc.constantFrom('\r\n', 'uart:~$ ', '\x1b[8D\x1b[J', '<inf> a: b', 'é', '\x1b[1;32m', '\b');
    fc.assert(
      fc.property(fc.array(piece), (pieces) => {
        const bytes = Buffer.from(pieces.join(''));
        const single = new ShellLines();
        expect([...bytes].flatMap((byte) => single.push(Uint8Array.of(byte)))).toEqual(new ShellLines().push(bytes));
      }),
    );
  });
});

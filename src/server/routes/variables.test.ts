import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fault, info, session } from '../../../test/support/ferrite.js';
import { demoFile } from '../../../test/support/fleet.js';
import { ADMIN, bearer, DEVICE, useHttpServer } from '../../../test/support/http.js';
import { prepareSources } from '../../cli/commands/symbols/source-upload.js';

const server = useHttpServer();
const { call, get, post } = server;

const ELF = demoFile('pump-1.4.2.elf');
const PUMP = 'firmware/examples/pump/pump.c';
const tokenOf = async (role) => bearer((await post('tokens', { name: role, role })).token);
const putSources = (id, body) => call('PUT', `symbols/${id}/sources`, ADMIN, Buffer.from(JSON.stringify(body)));

async function storedCrash() {
  const headers = { ...DEVICE, 'x-software-version': '1.4.2', 'x-device-id': 'pump' };
  await call('POST', 'ingest', headers, demoFile('dry-pipe-1.4.2.log'));
  const symbols = await post('symbols?softwareVersion=1.4.2', ELF);
  const [crash] = (await get('crashes')).items;
  const ask = (what, query = {}) => get(`crashes/${crash.id}/${what}?${new URLSearchParams(query)}`);
  return { crash, symbols, ask };
}

it('a stored crash gives the variables and registers of a frame, its globals and expressions', async () => {
  const { ask } = await storedCrash();
  const { items, registers } = await ask('variables', { frame: 2 });
  const window = items.find(({ name }) => name === 'window');
  expect(items.find(({ name }) => name === 'cycle')).toMatchObject({ value: '6', argument: true });
  expect(registers.r4).toBe(window.value);
  expect((await ask('variables', { frame: 4 })).registers).not.toHaveProperty('r0');
  expect((await ask('evaluate', { frame: 2, expression: window.opens })).members).toMatchObject([
    { name: 'millilitres', value: '428' },
    { name: 'pulses', value: '0' },
  ]);
  expect(await ask('globals', { search: 'ALARM_call' })).toMatchObject({
    total: 1,
    items: [{ name: 'alarm_callback' }],
  });
  expect((await ask('globals', { application: true })).items.map(({ name }) => name)).toContain('alarm_callback');
  const wrong = [await ask('variables', { frame: 99 }), await ask('evaluate', { expression: '1 +' })];
  expect(wrong.map(({ error }) => error.code)).toEqual(['not-found', 'bad-input']);
});

it('too many questions at once are refused, and later ones are answered', async () => {
  const { crash, ask } = await storedCrash();
  const all = Array.from({ length: 40 }, () => server.fleet.crashQuestions.ask(crash.id, { topic: 'variables' }));
  expect((await Promise.allSettled(all)).filter(({ reason }) => reason?.code === 'rate-limited')).toHaveLength(8);
  expect((await ask('evaluate', { expression: '6 * 7' })).value).toBe('42');
});

describe('values from memory', () => {
  it.each([
    ['viewer', false],
    ['provisioner', false],
    ['engineer', true],
  ])('in reports and dump lines are shown to a %s: %s', async (role, isShown) => {
    const [{ crash }, headers] = [await storedCrash(), await tokenOf(role)];
    const textOf = async (path) => (await call('GET', path, headers)).body;
    for (const path of ['crashes', `crashes/${crash.id}`, 'timeline?device=pump']) {
      const text = await textOf(path);
      expect([text.includes('window->pulses is zero'), text.includes('"value"')], path).toEqual([true, isShown]);
    }
    // The stack holds 428 millilitres.
    expect((await textOf('logs?limit=1000')).includes('ac010000')).toBe(isShown);
    expect(JSON.parse(await textOf('logs?text=ac010000')).items.length > 0).toBe(isShown);
    expect((await textOf('logs/patterns?module=coredump')).includes('#CD:')).toBe(isShown);
    expect(JSON.parse(await textOf('logs?text=USAGE%20FAULT')).items).toHaveLength(1);
  });

  it("in ferrite's faults are hidden too", async () => {
    await call('POST', 'ingest', DEVICE, session([info('pump'), fault()]));
    const wordsFor = async (role) =>
      JSON.parse((await call('GET', '/faults', await tokenOf(role))).json().faults[0].stack_snapshot).length;
    expect([await wordsFor('provisioner'), await wordsFor('engineer')]).toEqual([0, 16]);
  });

  it("in a viewer's own files are shown", async () => {
    const body = new FormData();
    body.append('log', new Blob([demoFile('dry-pipe-1.4.2.log')]));
    body.append('symbols', new Blob([ELF]));
    const headers = await tokenOf('viewer');
    const ask = async (query) =>
      (await fetch(`${server.url}/api/v1/decode/question?${query}`, { method: 'POST', headers, body })).json();
    expect((await ask('topic=evaluate&frame=3&expression=kpa')).value).toBe('252');
    expect((await ask('topic=evaluate')).error.code).toBe('bad-input');
    expect((await ask('topic=globals&crash=1')).error.code).toBe('not-found');
  });
});

describe('sources', () => {
  const { upload } = prepareSources('demo/pump-1.4.2.elf', ELF, { sources: '.', sourceUrl: 'https://git.example/p/' });

  it("give a frame its lines and its link, and the demo's are those that it was built from", async () => {
    const { symbols, ask } = await storedCrash();
    await putSources(symbols.id, { texts: upload.texts });
    await putSources(symbols.id, { links: upload.links });
    const { items } = await ask('places');
    expect(items[0]).toEqual({
      file: expect.stringContaining(PUMP),
      line: 30,
      url: `https://git.example/p/${PUMP}#L30`,
      hasText: true,
    });
    const lines = [];
    for (const { file, line } of items) lines.push(...(await ask('source', { file, line, context: 0 })).lines);
    expect(lines.join('\n')).toMatch(
      /total \/ pulses.*\n.*per_pulse\(.*\n.*flow_rate\(.*\n.*flow_update\(.*\n.*control_cycle\(.*\n.*main\(/,
    );
  });

  it('are never read from the disk, and go with their symbol file', async () => {
    const { crash, symbols, ask } = await storedCrash();
    const { file } = crash.frames[0];
    const codeOf = async () => (await ask('source', { file, line: 30 })).error?.code;
    expect(readFileSync(file, 'utf8')).toContain('total / pulses');
    expect(await codeOf()).toBe('not-found');
    await putSources(symbols.id, upload);
    expect(await codeOf()).toBeUndefined();
    await call('DELETE', `symbols/${symbols.id}`, ADMIN);
    await post('symbols?softwareVersion=1.4.2', ELF);
    expect([await codeOf(), (await ask('places')).items[0].url]).toEqual(['not-found', undefined]);
  });

  it('are refused if the ELF file does not name them, or their URL is no plain web address', async () => {
    const { symbols } = await storedCrash();
    const urls = ['javascript:alert(1)//{path}', 'https://user:secret@git.example/p', 'https://{path}/x', 'file:///p'];
    for (const body of [[], { texts: { 'other.c': 'x' } }, ...urls.map((url) => ({ links: { url, paths: {} } }))])
      expect((await putSources(symbols.id, body)).statusCode, JSON.stringify(body)).toBe(400);
  });
});

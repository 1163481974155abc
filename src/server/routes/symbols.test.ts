import { expect, it } from 'vitest';
import { dictionaryFile } from '../../../test/support/dictionary.js';
import { demoFile } from '../../../test/support/fleet.js';
import { ADMIN, bearer, DEVICE, useHttpServer } from '../../../test/support/http.js';
import { FirmwareImage } from '../../symbols/firmware-image.js';

const { call, get, post } = useHttpServer();

const GOOD = demoFile('pump-1.4.2.elf');
const tokenOf = async (role) => bearer((await post('tokens', { name: role, role })).token);
const send = async (headers, file, version = '1.4.2') =>
  (await call('POST', '/ingest/elf', { ...headers, 'x-firmware-version': version }, file)).statusCode;
const topFrame = async () => (await get('crashes')).items[0].frames[0].function;

async function crashWithSymbols() {
  await call('POST', 'ingest', { ...DEVICE, 'x-software-version': '1.4.2' }, demoFile('dry-pipe-1.4.2.log'));
  expect(await send(DEVICE, GOOD)).toBe(200);
  const name = await topFrame();
  const edited = Buffer.from(GOOD.toString('latin1').replaceAll(`${name}\0`, `${name.toUpperCase()}\0`), 'latin1');
  return { name, edited };
}

it('a viewer and a fleet key may add the file of a build and send it again, but not replace it', async () => {
  const [{ name, edited }, viewer] = [await crashWithSymbols(), await tokenOf('viewer')];
  expect(new FirmwareImage(edited).buildId).toBe(new FirmwareImage(GOOD).buildId);
  for (const headers of [DEVICE, viewer])
    expect([await send(headers, edited), await send(headers, edited, '9'), await send(headers, GOOD)]).toEqual([
      403, 403, 200,
    ]);
  expect(await topFrame()).toBe(name);
  expect((await get('symbols')).items).toHaveLength(1);
  const audit = (await get('audit')).items.filter(({ action }) => action === 'POST /ingest/elf').reverse();
  expect(audit.map(({ user, status }) => `${user} ${status}`)).toEqual([
    'First key 200',
    ...['First key', 'viewer'].flatMap((user) => [`${user} 403`, `${user} 403`, `${user} 200`]),
  ]);
  expect(JSON.parse(audit[0].details)).toMatchObject({ buildId: new FirmwareImage(GOOD).buildId, replaces: [] });
});

it('a provisioner replaces a file, which sending the old one again does not undo, and deleting does', async () => {
  const [{ name, edited }, provisioner] = [await crashWithSymbols(), await tokenOf('provisioner')];
  expect([await send(provisioner, edited), await send(DEVICE, GOOD)]).toEqual([200, 200]);
  expect(await topFrame()).toBe(name.toUpperCase());
  const [newer, older] = (await get('symbols')).items;
  expect(JSON.parse((await get('audit')).items[1].details)).toMatchObject({ id: newer.id, replaces: [older.id] });

  await call('DELETE', `symbols/${newer.id}`, provisioner);
  expect(await topFrame()).toBe(name);
  await call('DELETE', `symbols/${older.id}`, provisioner);
  expect(await topFrame()).toBeUndefined();
  expect((await get('audit')).items[0]).toMatchObject({
    user: 'provisioner',
    details: expect.stringContaining(older.buildId),
  });
  expect((await call('DELETE', `symbols/${older.id}`, ADMIN)).statusCode).toBe(404);
});

it("a version's log dictionary is guarded in the same way", async () => {
  const other = Buffer.concat([dictionaryFile(), Buffer.from('\n')]);
  const statuses = [];
  for (const [file, version] of [
    [dictionaryFile(), '1'],
    [other, '2'],
    [other, '1'],
    [dictionaryFile(), '1'],
  ])
    statuses.push(await send(DEVICE, file, version));
  expect(statuses).toEqual([200, 200, 403, 200]);
});

import { expect, it } from 'vitest';
import { describeWith } from '../../support/describe-with.js';
import { ADMIN, useHttpServer } from '../../support/http.js';
import { imageOf, OBEYS, TAKES_SNAPSHOTS, UPDATES, useBoards } from './board.js';

const server = useHttpServer();

async function ship(image = imageOf('1.1.0'), version = '1.1.0') {
  await server.post(`artifacts?softwareType=pump&hardwareVersion=rev%20b%26c&version=${version}`, image);
  return (await server.post('rollouts', { softwareType: 'pump', version })).id;
}
const progress = async (id) =>
  (await server.get(`rollouts/${id}/devices`)).items.map(({ state, failure }) =>
    failure ? `${state}: ${failure}` : state,
  );
const change = (id, state) => server.call('PATCH', `rollouts/${id}`, ADMIN, { state });
const rangeStarts = (board) => [...board.sent.matchAll(/Range: bytes=(\d+)/g)].map(([, start]) => Number(start));

describeWith(['gcc'], 'the C update client, under ASan and UBSan', () => {
  const boards = useBoards('host');
  const boardWith = (settings = {}) => boards({ url: server.url, features: UPDATES, ...settings });

  it('downloads in ranges on one connection, installs, and confirms once it has reached the server', async () => {
    const [id, board] = [await ship(), boardWith()];
    await board.run(60, () => board.boots === 2);
    expect([rangeStarts(board), board.connections.length]).toEqual([[0, 4096, 8192, 12288, 16384], 1]);
    await Object.assign(board, { isReachable: false }).run(100);
    expect([board.version, board.isConfirmed]).toEqual(['1.1.0', false]);
    await Object.assign(board, { isReachable: true }).run(4000);
    expect([board.isConfirmed, board.boots, await progress(id)]).toEqual([true, 2, ['installed']]);

    // As on a desk, where a probe puts the old image back.
    await board.powerOff();
    await Object.assign(board, { version: '1.0.0' }).run(30);
    expect(board.version).toBe('1.1.0');
  });

  // SHA-256 pads to 64 bytes with 9 or more, and the slot is written in blocks of 512.
  it.each([
    [55, 4096],
    [56, 128],
    [4096, 4096],
    [64 * 1024, 16384],
    [5119, 128],
  ])('installs %i bytes into sectors of %i', async (size, sectorBytes) => {
    const image = imageOf('1.1.0', size);
    await ship(image);
    const board = boardWith({ sectorBytes, mayInstall: false });
    await board.run(10);
    expect(board.names('ready', 'failed')).toEqual(['ready']);
    expect(board.slot.subarray(0, size).equals(image)).toBe(true);
  });

  it('goes on from the last whole sector after a loss of power, and from the last block after a broken link', async () => {
    await ship();
    const board = boardWith({ mayInstall: false });
    board.cutsPower = (operation, offset) => board.boots === 1 && operation === 'write' && offset === 9216;
    let hasBroken = false;
    board.onReceive = (bytes) => {
      if (hasBroken || board.slot[13_000] === 0x5a) return bytes;
      hasBroken = true;
      return -104;
    };
    await board.run(60);
    expect(rangeStarts(board)).toEqual([0, 4096, 8192, 8192, 12288, 12800, 16896]);
    expect(board.names('ready')).toHaveLength(1);
  });

  it('ends up installed, or back with a report, wherever the power fails', async () => {
    const id = await ship(imageOf('1.1.0', 5000));
    const risky = ['prepare', 'erase', 'save', 'try', 'confirm', 'reset'];
    const ends = [];
    for (let at = 0, count = 1; count > at - 1; at++) {
      count = 0;
      const board = boardWith({
        id: `pump-${at}`,
        cutsPower: (operation) => risky.includes(operation) && count++ === at,
      });
      await board.run(60);
      await board.powerOff();
      const { state } = (await server.get(`rollouts/${id}/devices`)).items.find(({ device }) => device === board.id);
      ends.push(`${board.version} ${board.isConfirmed} ${state}`);
    }
    expect(ends.length).toBeGreaterThan(10);
    expect(new Set(ends)).toEqual(new Set(['1.1.0 true installed', '1.0.0 true reverted']));
  });

  it('installs when the application says so, but not once the rollout is paused', async () => {
    const [id, board] = [await ship(), boardWith({ mayInstall: false })];
    await board.run(4000);
    await change(id, 'paused');
    await Object.assign(board, { mayInstall: true }).run(60);
    expect(board.boots).toBe(1);
    await change(id, 'active');
    board.do('check');
    await board.run(20);
    expect([board.version, board.isConfirmed, rangeStarts(board).length]).toEqual(['1.1.0', true, 5]);
  });

  it('goes back from an image that never reaches the server, and three such devices halt the rollout', async () => {
    const id = await ship();
    for (const name of ['a', 'b', 'c']) {
      const board = boardWith({ id: name });
      await board.run(60, () => board.boots === 2);
      await Object.assign(board, { isUp: false }).run(1000, () => board.boots === 3);
      await Object.assign(board, { isUp: true }).run(4000);
      expect([board.version, board.boots, board.names('reverting')]).toEqual(['1.0.0', 3, ['reverting']]);
    }
    expect(await progress(id)).toEqual(Array(3).fill('reverted: reverted'));
    expect((await server.get('rollouts')).items).toMatchObject([
      { state: 'halted', reverted: 3, reason: expect.stringContaining('1.1.0 was reverted on 3 devices') },
    ]);
  });

  it('goes back from an image that is not healthy, and tries again only for another rollout', async () => {
    const [id, board] = [await ship(), boardWith({ isHealthy: false })];
    await board.run(5000);
    expect([board.version, board.boots, await progress(id)]).toEqual(['1.0.0', 3, ['reverted: reverted']]);
    const again = await ship();
    await Object.assign(board, { isHealthy: true }).run(4000);
    expect([await progress(id), await progress(again)]).toEqual([['reverted: reverted'], ['installed']]);
  });

  const flipBit = (bytes) =>
    bytes.includes('1.1.0\n') ? Buffer.from(bytes.toString('latin1').replace('1.1.0\n', '1.1.0\v'), 'latin1') : bytes;
  it.each([
    ['reverted: not-started', imageOf('1.1.0'), { refusesImage: true }, 2],
    ['failed: bad-checksum', imageOf('1.1.0'), { onReceive: flipBit, pieceBytes: 9000 }, 1],
    ['failed: too-large', imageOf('1.1.0', 64 * 1024 + 1), {}, 1],
    ['failed: wrong-version', imageOf('1.0.1'), {}, 2],
  ])('reports "%s", and does not try for ever', async (state, image, settings, boots) => {
    const [id, board] = [await ship(image), boardWith(settings)];
    await board.run(4000);
    expect([await progress(id), board.boots, board.names('failed')]).toEqual([[state], boots, ['failed']]);
  });

  it('takes the image from a proxy that ignores ranges and closes each connection', async () => {
    const image = imageOf('1.1.0');
    await ship(image);
    const board = boardWith();
    await board.run(10, () => rangeStarts(board).length === 2);
    const whole = Buffer.concat([Buffer.from('HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n'), image]);
    board.onSend = () => (board.connections.length === 1 ? -32 : undefined);
    await Object.assign(board, { answers: [whole] }).run(20);
    expect([board.version, board.names('broken', 'failed'), rangeStarts(board)]).toEqual([
      '1.1.0',
      [],
      [0, 4096, 8192],
    ]);
  });
});

describeWith(['gcc-arm-none-eabi', 'libnewlib-arm-none-eabi', 'qemu-system-arm'], 'both under QEMU', () => {
  const boardWith = useBoards('qemu');

  it('uploads a real fault, takes a snapshot and an update, and reports a revert', async () => {
    const board = boardWith({ url: server.url, features: OBEYS | TAKES_SNAPSHOTS | UPDATES, callSeconds: 30 });
    await board.run(6);
    board.do('crash');
    await board.run(0.1);
    expect((await server.get('crashes')).items).toHaveLength(1);
    await server.post('devices/requests', { device: 'pump-1', kind: 'snapshot' });
    await board.run(40);
    expect((await server.get('issues')).items).toHaveLength(2);

    const good = await ship();
    board.do('check');
    await board.run(20);
    expect([board.version, board.isConfirmed, await progress(good)]).toEqual(['1.1.0', true, ['installed']]);

    const bad = await ship(imageOf('1.2.0'), '1.2.0');
    board.do('check');
    await board.run(20, () => board.version === '1.2.0');
    board.do('crash');
    await board.run(20);
    expect([board.version, await progress(bad)]).toEqual(['1.1.0', ['reverted: reverted']]);
  });
});

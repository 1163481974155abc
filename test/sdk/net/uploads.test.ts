import { describe, expect, it } from 'vitest';
import { describeWith } from '../../support/describe-with.js';
import { useHttpServer } from '../../support/http.js';
import { HAS_CRASHED, OBEYS, useBoards } from './board.js';

const RECEIPT = '{"duplicate":false,"records":1}';
const answer = (status, headers = '', body = '') =>
  `HTTP/1.1 ${status}\r\n${headers}Content-Length: ${body.length}\r\n\r\n${body}`;
const STORED = answer('200 OK', '', RECEIPT);
const gaps = (times) => times.slice(1).map((time, i) => (time - times[i]) / 1000);

describeWith(['gcc'], 'the C uploader, under ASan and UBSan', () => {
  const anyBoard = useBoards('host');

  describe('with a server', () => {
    const server = useHttpServer();
    const boardWith = (settings = {}) => anyBoard({ url: server.url, ...settings });
    const stored = async (type) =>
      (await server.get('timeline?device=pump-1')).items.filter((item) => item.type === type);

    it.each([1400, 7])('sends a crash at once, on one connection that moves %i bytes at a time', async (pieceBytes) => {
      const board = boardWith({ features: HAS_CRASHED, pieceBytes });
      await board.run(60);
      expect(board.connections).toMatchObject([{ at: 0 }]);
      expect(board.sent.match(/POST /g)).toHaveLength(2);
      expect(board.sent.length).toBeGreaterThan(4000);
      expect(await stored('crash')).toHaveLength(1);
      expect((await server.get('devices')).items).toMatchObject([
        { id: 'pump-1', skippedBytes: 0, missingMessages: 0 },
      ]);
    });

    it('waits for the network, and tries nothing until then', async () => {
      const board = boardWith({ isUp: false });
      await board.run(600);
      expect(board.connections).toEqual([]);
      board.isUp = true;
      await board.run(11);
      expect(board.names()).toEqual(['uploaded']);
    });

    it('backs off up to 15 minutes, each device by its own jitter, and starts afresh on a new link', async () => {
      const boards = ['pump-1', 'pump-2'].map((id) => boardWith({ id, isReachable: false }));
      for (const board of boards) await board.run(3000);
      const [one, other] = boards.map((board) => gaps(board.timesOf('cannot-connect')));
      for (const [i, gap] of one.entries()) {
        const most = Math.min(900, 5 * 2 ** i);
        expect(gap >= most / 2 && gap <= most, `${gap} s for ${most}`).toBe(true);
      }
      expect(one.length).toBeGreaterThan(8);
      expect(one.filter((gap, i) => gap === other[i])).toEqual([]);
      const [board] = boards;
      await Object.assign(board, { isUp: false }).run(6);
      await Object.assign(board, { isUp: true, isReachable: true }).run(11);
      expect(await stored('reboot')).toHaveLength(1);
    });

    it('stores a crash once although the link breaks in its middle, and then loses the answer', async () => {
      const board = boardWith({ features: HAS_CRASHED });
      board.onSend = () => (board.connections.length === 1 && board.sent.length > 2000 ? -104 : undefined);
      board.onReceive = (bytes) => (board.connections.length === 2 ? -104 : bytes);
      await board.run(60);
      expect(board.names()).toEqual(['broken', 'broken', 'uploaded']);
      expect(await stored('crash')).toHaveLength(1);
    });

    it('says that its key is wrong, and takes one that was stored with a line end', async () => {
      const [wrong, right] = [boardWith({ key: 'other' }), boardWith({ key: 'key\r\nX-Build-Id: z' })];
      await wrong.run(6);
      await right.run(6);
      expect([wrong.events[0], right.events[0]]).toMatchObject([
        { name: 'refused', number: 401 },
        { name: 'uploaded' },
      ]);
    });

    describe('asked by a user', () => {
      const ask = (wish) => server.post('devices/requests', { device: 'pump-1', ...wish });
      const states = async () => (await server.get('devices/requests?device=pump-1')).items.map(({ state }) => state);
      const lines = async () => (await stored('log')).map(({ message }) => message).sort();
      const started = async (settings = {}) => {
        const board = boardWith({ callSeconds: 60, ...settings });
        await board.run(6);
        return board;
      };

      it('sends its logs, and says when it has none', async () => {
        const board = await started();
        board.do('log', 1, 'kept');
        await ask({ kind: 'logs' });
        await ask({ kind: 'logs' });
        await board.run(65);
        expect([await lines(), await states()]).toEqual([['kept'], ['empty', 'done']]);
        expect(board.connections).toHaveLength(2);
      });

      it('logs at a level for a while, on one connection', async () => {
        const board = await started();
        await ask({ kind: 'log-level', level: 'debug', seconds: 100 });
        await board.run(65);
        for (const text of ['a', 'b', 'c', 'd', 'e']) {
          board.do('log', 0, text);
          await board.run(10);
        }
        await board.run(10);
        expect(board.connections.length).toBeLessThanOrEqual(3);
        await board.run(60);
        board.do('log', 3, 'too late');
        await board.run(70);
        expect([await lines(), await states()]).toEqual([['a', 'b', 'c', 'd', 'e'], ['done']]);
      });

      it('takes a snapshot, unless that is compiled out', async () => {
        for (const settings of [{}, { features: OBEYS, boots: 1 }]) {
          const board = await started(settings);
          await ask({ kind: 'snapshot' });
          await board.run(65);
        }
        expect(await states()).toEqual(['unsupported', 'done']);
        expect((await server.get('issues')).items).toHaveLength(1);
      });

      it('leaves a request waiting if it takes none', async () => {
        const board = await started({ features: 0, callSeconds: 0 });
        await ask({ kind: 'logs' });
        board.do('trace');
        await board.run(20);
        expect([board.names(), await states()]).toEqual([['uploaded', 'uploaded'], ['waiting']]);
      });
    });
  });

  describe('with given answers', () => {
    const boardWith = (settings) => anyBoard({ url: 'http://fleet.example', ...settings });

    it('keeps to Retry-After', async () => {
      const board = boardWith({ answers: [answer('429 Too Many', 'retry-after: 200\r\n'), STORED] });
      await board.run(300);
      const [wait] = gaps(board.connections.map(({ at }) => at));
      expect(wait >= 200 && wait <= 250).toBe(true);
      expect(board.events).toMatchObject([{ name: 'refused', number: 429 }, { name: 'uploaded' }]);
    });

    it.each([
      ['a captive portal', answer('200 OK', '', '<html>"records": 1</html>'), 'bad-answer'],
      ['a redirect', answer('302 Found', 'Location: http://portal.example/\r\n'), 'refused'],
      ['another protocol', 'SSH-2.0-OpenSSH_9.2\r\n', 'bad-answer'],
      ['half an answer', answer('200 OK', '', RECEIPT).slice(0, -1), 'broken'],
      ['headers without end', `HTTP/1.1 200 OK\r\n${'X: y\r\n'.repeat(12_000)}`, 'bad-answer'],
    ])('keeps its message after %s', async (_, given, event) => {
      const board = boardWith({ answers: [given, STORED] });
      await board.run(30);
      expect(board.names()).toEqual([event, 'uploaded']);
      const [, first, second] = board.sent.split('POST');
      expect(second).toBe(first);
    });

    it.each([
      `HTTP/1.1 100 Continue\r\n\r\n${answer('200 OK', `Set-Cookie: ${'c'.repeat(3000)}\r\n`, RECEIPT)}`,
      `HTTP/1.1 200 \r\nTransfer-Encoding: Chunked\r\n\r\n5;x=y\r\n{"rec\r\nA\r\nords" : 1}\r\n0\r\nT: u\r\n\r\n`,
      `HTTP/1.0 200 OK\n\n${RECEIPT}`,
      answer('200 OK', '', `{"records":1,"warnings":["${'w'.repeat(9000)}"]}`),
    ])('reads an answer as a proxy may frame it: %#', async (given) => {
      for (const pieceBytes of [1400, 3]) {
        const board = boardWith({ answers: [given], pieceBytes, isReachable: false });
        await board.run(30);
        expect(board.names()).toEqual(['uploaded']);
      }
    });

    it('survives answers that are damaged anywhere', async () => {
      const body = '{"request":{"id":"a\\"b","kind":"log-level","level":"debug","seconds":99999999999},"records":1}';
      const whole = Buffer.from(
        `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`,
      );
      const answers = [...whole.keys()].map((i) =>
        Buffer.from(whole).fill('"\\{}\n\0f\xff'.charCodeAt(i % 8), i, i + 1),
      );
      const board = boardWith({ answers, callSeconds: 1, isReachable: false });
      await board.run(100_000, () => board.answers.length === 0);
      expect(board.answers).toEqual([]);
      expect(new Set(board.names())).toEqual(new Set(['uploaded', 'bad-answer', 'broken']));
    });

    it.each([
      ['https://fleet.example', { host: 'fleet.example', port: 443, isTls: true }, '/api', 'fleet.example'],
      ['http://[fd00::1]:8080/ft//', { host: 'fd00::1', port: 8080, isTls: false }, '/ft/api', '[fd00::1]:8080'],
    ])('reads the URL %s', async (url, to, path, host) => {
      const board = boardWith({ url, answers: [STORED] });
      await board.run(6);
      expect(board.connections).toMatchObject([to]);
      expect(board.sent).toContain(`POST ${path}/v1/ingest?format=fieldtrace HTTP/1.1\r\nHost: ${host}\r\n`);
    });

    it.each(['fleet.example', 'http://', 'http://a:0', 'http://a:70000', 'http://a:8x', 'http://[::1', 'http://u@a'])(
      'refuses the URL %s',
      async (url) => {
        const board = boardWith({ url });
        await board.run(6);
        expect(board.names()).toEqual(['bad-url']);
      },
    );
  });
});

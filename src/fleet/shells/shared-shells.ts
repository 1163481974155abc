import { randomUUID } from 'node:crypto';
import { codeOf, type ErrorCode, FieldtraceError, messageOf } from '../../model/errors.js';
import { repeat } from '../../model/repeat.js';
import type { OfferedShell, ShellLine } from '../../model/shell.js';
import type { Peers } from '../../store/store.js';
import type { ShellRelay, ShellRequest, Standing } from './relay.js';

const ANSWER_MS = 2000;
const CHECK_MS = 3000;
const LOST = 'The connection between the servers was lost.';

type Message =
  | { type: 'open'; device: string; user: string; takeOver?: boolean }
  | { type: 'opened'; isLineBased: boolean }
  | { type: 'bytes'; base64: string }
  | { type: 'resize'; columns: number; rows: number }
  | { type: 'end'; reason: string; code: ErrorCode };

/** This server's end of a session that runs through two. */
interface End {
  peer: string;
  receive(message: Message): void;
}

const bytesMessage = (bytes: Uint8Array): Message => ({ type: 'bytes', base64: Buffer.from(bytes).toString('base64') });
const endMessage = (reason: string, code: ErrorCode = 'link'): Message => ({ type: 'end', reason, code });

/** The shells of all servers. The one that a device is connected to keeps its seat and its audit trail. */
export class SharedShells {
  private readonly ends = new Map<string, End>();
  private readonly questions = new Map<string, (peer: string, shells: Standing[]) => void>();
  readonly stop: () => Promise<unknown>;

  constructor(
    private readonly relay: ShellRelay,
    private readonly peers: Peers,
    onError: (error: unknown) => void,
  ) {
    peers.on<{ id: string; device?: string }>(
      'shells?',
      ({ id, device }, from) => void peers.send('shells!', { id, shells: relay.list(device) }, from),
    );
    peers.on<{ id: string; shells: Standing[] }>('shells!', ({ id, shells }, from) =>
      this.questions.get(id)?.(from, shells),
    );
    peers.on<{ session: string; message: Message }>('shell', ({ session, message }, from) =>
      message.type === 'open' ? this.serve(session, message, from) : this.ends.get(session)?.receive(message),
    );
    peers.onGap(() => this.hangUp([...this.ends]));
    const dropOrphans = async (): Promise<void> => {
      const ends = [...this.ends];
      const alive = ends.length > 0 ? await peers.others() : [];
      this.hangUp(ends.filter(([, { peer }]) => !alive.includes(peer)));
    };
    this.stop = repeat(CHECK_MS, dropOrphans, onError);
  }

  async list(): Promise<OfferedShell[]> {
    const shells = [...(await this.find()).values()].map(({ since: _since, peer: _peer, ...shell }) => shell);
    return shells.sort((a, b) => (a.device < b.device ? -1 : 1));
  }

  async open(request: ShellRequest): Promise<ShellLine> {
    const { device, user, takeOver } = request;
    const peer = (await this.find(device)).get(device)?.peer;
    if (peer === undefined) return this.relay.open(request);
    const session = randomUUID();
    const send = this.senderFor(session, peer);
    return new Promise((resolve, reject) => {
      let isOpen = false;
      const receive = (message: Message): void => {
        if (message.type === 'bytes') request.show(Buffer.from(message.base64, 'base64'));
        if (message.type === 'opened') {
          isOpen = true;
          request.onOpen(message.isLineBased);
          resolve({
            write: (bytes) => send(bytesMessage(bytes)),
            resize: (columns, rows) => send({ type: 'resize', columns, rows }),
            close: () => send(endMessage('The user left.')),
          });
        }
        if (message.type !== 'end') return;
        this.ends.delete(session);
        if (isOpen) request.end(message.reason);
        else reject(new FieldtraceError(message.code, message.reason));
      };
      this.ends.set(session, { peer, receive });
      send({ type: 'open', device, user, takeOver });
    });
  }

  private serve(session: string, { device, user, takeOver }: Extract<Message, { type: 'open' }>, peer: string): void {
    const send = this.senderFor(session, peer);
    const opening = this.relay
      .open({
        device,
        user,
        takeOver,
        onOpen: (isLineBased) => send({ type: 'opened', isLineBased }),
        show: (bytes) => send(bytesMessage(bytes)),
        end: (reason) => send(endMessage(reason)),
      })
      .catch((error: unknown) => send(endMessage(messageOf(error), codeOf(error))));
    const receive = async (message: Message): Promise<void> => {
      const line = await opening;
      if (message.type === 'bytes') line?.write(Buffer.from(message.base64, 'base64'));
      if (message.type === 'resize') line?.resize?.(message.columns, message.rows);
      if (message.type === 'end') line?.close();
    };
    this.ends.set(session, { peer, receive });
  }

  private senderFor(session: string, peer: string): (message: Message) => void {
    return (message) => {
      if (message.type === 'end') this.ends.delete(session);
      void this.peers.send('shell', { session, message }, peer);
    };
  }

  private hangUp(ends: readonly [string, End][]): void {
    for (const [session, { peer, receive }] of ends) {
      this.senderFor(session, peer)(endMessage(LOST));
      receive(endMessage(LOST));
    }
  }

  /** By device. Where several servers have one, that in use counts, and else the first offer. Our own have no `peer`. */
  private async find(device?: string): Promise<Map<string, Standing & { peer?: string }>> {
    const all: (Standing & { peer?: string })[] = this.relay.list(device);
    const silent = new Set(await this.peers.others());
    if (silent.size > 0) {
      const id = randomUUID();
      await new Promise<void>((resolve) => {
        setTimeout(resolve, ANSWER_MS).unref();
        this.questions.set(id, (peer, shells) => {
          for (const shell of shells) all.push({ ...shell, peer });
          if (silent.delete(peer) && silent.size === 0) resolve();
        });
        void this.peers.send('shells?', { id, device });
      });
      this.questions.delete(id);
    }
    all.sort((a, b) => Number(a.user !== undefined) - Number(b.user !== undefined) || b.since - a.since);
    return new Map(all.map((shell) => [shell.device, shell]));
  }
}

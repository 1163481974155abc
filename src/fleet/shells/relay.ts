import { FieldtraceError } from '../../model/errors.js';
import { withLineInput } from '../../model/line-input.js';
import { known } from '../../model/records.js';
import type { OfferedShell, OpenShell, ShellLine, ShellUser } from '../../model/shell.js';
import type { ShellAudit } from './audit.js';

const DEFAULT_IDLE_MS = 10 * 60_000;
/** A session ends here, so that its record is bounded and still whole. */
const MAX_SESSION_BYTES = 16 * 2 ** 20;

export interface Offer {
  via: OfferedShell['via'];
  open: OpenShell;
}

export interface ShellRequest extends ShellUser {
  device: string;
  /** For the audit trail. */
  user: string;
  takeOver?: boolean;
  /** Called before any output. */
  onOpen(isLineBased: boolean): void;
}

export interface Standing extends OfferedShell {
  /** When it was offered. */
  since: number;
}

interface Seat {
  user: string;
  offer: Offer;
  end(reason: string): void;
}

/** Joins an admin to a device's shell: one at a time, on the record, and not for ever. */
export class ShellRelay {
  /** For a device that offers none itself, as behind another MQTT broker, where nobody can tell who listens. */
  fallback?: (device: string) => Offer | undefined;
  private readonly offers = new Map<string, Offer & { since: number }>();
  private readonly seats = new Map<string, Seat>();
  private readonly endings = new Set<Promise<unknown>>();

  constructor(
    readonly audit: ShellAudit,
    private readonly onError: (error: unknown) => void,
    private readonly idleMs = DEFAULT_IDLE_MS,
  ) {}

  /** Those on offer or in use at this server. */
  list(only?: string): Standing[] {
    return (only === undefined ? [...new Set([...this.offers.keys(), ...this.seats.keys()])] : [only]).flatMap(
      (device) => {
        const seat = this.seats.get(device);
        const offer = this.offers.get(device) ?? (seat && { ...seat.offer, since: 0 });
        return offer ? known({ device, via: offer.via, user: seat?.user, since: offer.since }) : [];
      },
    );
  }

  /** Returns what withdraws the offer. The first one stands, so no other holder of a key can slip in under an admin. */
  offer(device: string, given: Offer): () => void {
    const offer = { ...given, since: Date.now() };
    if (this.offers.has(device)) throw new FieldtraceError('busy', `Another connection offers the shell of ${device}.`);
    this.offers.set(device, offer);
    return () => {
      if (this.offers.get(device) === offer) this.offers.delete(device);
      const seat = this.seats.get(device);
      if (seat?.offer === offer) seat.end('The device went offline.');
    };
  }

  async open(request: ShellRequest): Promise<ShellLine> {
    const { device, user } = request;
    const offer = this.offers.get(device) ?? this.fallback?.(device);
    if (!offer)
      throw new FieldtraceError(
        'not-found',
        `${device} offers no shell now. It must be online, and its gateway must opt in with "shell": true or --shell.`,
      );
    const holder = this.seats.get(device);
    if (holder && !request.takeOver)
      throw new FieldtraceError('busy', `${holder.user} has the shell of ${device} open. Wait, or take it over.`);
    holder?.end(`${user} took the shell over.`);

    let line: ShellLine | undefined;
    let ending: string | undefined;
    const starting = this.audit.begin(device, user, (error) => {
      this.onError(error);
      end('The audit trail cannot be written.');
    });
    const idle = setTimeout(() => end(`Nothing was typed for ${this.idleMs / 1000} s.`), this.idleMs);
    const end = (reason: string): void => {
      if (ending !== undefined) return;
      ending = reason;
      clearTimeout(idle);
      this.seats.delete(device);
      line?.close();
      request.end(reason);
      const stored = starting.then((recording) => recording.end(reason), this.onError);
      this.endings.add(stored);
      void stored.then(() => this.endings.delete(stored));
    };
    this.seats.set(device, { user, offer, end });
    const recording = await starting.catch(() => end('The audit trail cannot be written.'));
    if (!recording || ending !== undefined) throw new FieldtraceError('link', ending ?? '');

    const isLineBased = offer.via === 'mqtt';
    request.onOpen(isLineBased);
    line = offer.open({
      show(bytes) {
        if (ending !== undefined) return;
        recording.add(bytes);
        request.show(bytes);
        if (recording.bytes > MAX_SESSION_BYTES) end('The record of this session is full. Open another.');
      },
      end,
    });
    if (isLineBased) line = withLineInput(line, (text) => request.show(Buffer.from(text)));
    return {
      write(bytes) {
        if (ending !== undefined) return;
        idle.refresh();
        line?.write(bytes);
      },
      resize: (columns, rows) => ending ?? line?.resize?.(columns, rows),
      close: () => end('The user left.'),
    };
  }

  async close(): Promise<void> {
    for (const seat of this.seats.values()) seat.end('The server stopped.');
    await Promise.all(this.endings);
  }
}

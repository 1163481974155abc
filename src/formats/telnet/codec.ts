/** The Telnet protocol (RFC 854), for either end. */

export const Telnet = {
  se: 240,
  interrupt: 244,
  areYouThere: 246,
  sb: 250,
  will: 251,
  wont: 252,
  do: 253,
  dont: 254,
  iac: 255,
} as const;
export const TelnetOption = { echo: 1, suppressGoAhead: 3, windowSize: 31 } as const;

const MAX_SUBNEGOTIATION_BYTES = 256;

export type TelnetEvent =
  | { kind: 'data'; bytes: Uint8Array }
  | { kind: 'command'; command: number }
  | { kind: 'subnegotiation'; option: number; bytes: number[] };

export interface TelnetPolicy {
  /** The options that this end will use, and those that it lets the other use. */
  local: readonly number[];
  remote: readonly number[];
  send(bytes: Uint8Array): void;
}

/** Takes the protocol out of a stream, and answers its negotiation without ever going round in circles. */
export class TelnetCodec {
  private state: 'data' | 'cr' | 'iac' | 'option' | 'sub' | 'sub-iac' = 'data';
  private verb = 0;
  private sub: number[] = [];
  /** What this end has last said of each option, as `verb option`. */
  private readonly said = new Set<string>();

  /** The options that the other end has said it will use. */
  private readonly promised = new Set<number>();

  constructor(private readonly policy: TelnetPolicy) {}

  /** Proposes all the options of the policy. */
  offer(): void {
    for (const option of this.policy.local) this.say(Telnet.will, Telnet.wont, option);
    for (const option of this.policy.remote) this.say(Telnet.do, Telnet.dont, option);
  }

  /** Whether this end has offered or agreed to an option, and has not been refused. */
  uses(option: number): boolean {
    return this.said.has(`${Telnet.will} ${option}`);
  }

  /** Whether the other end has agreed to an option. Silence is a no. */
  isUsedByPeer(option: number): boolean {
    return this.promised.has(option);
  }

  push(input: Uint8Array): TelnetEvent[] {
    const events: TelnetEvent[] = [];
    let data: number[] = [];
    const emit = (event?: TelnetEvent): void => {
      if (data.length > 0) events.push({ kind: 'data', bytes: Uint8Array.from(data) });
      if (event) events.push(event);
      data = [];
    };
    for (const byte of input) {
      const { state } = this;
      this.state = 'data';
      if (state === 'option') {
        this.answer(byte);
      } else if (state === 'sub-iac' && byte !== Telnet.iac) {
        emit({ kind: 'subnegotiation', option: this.sub[0] ?? 0, bytes: this.sub.splice(0).slice(1) });
      } else if (state === 'sub' || state === 'sub-iac') {
        this.state = state === 'sub' && byte === Telnet.iac ? 'sub-iac' : 'sub';
        if (this.state === 'sub' && this.sub.length < MAX_SUBNEGOTIATION_BYTES) this.sub.push(byte);
      } else if (state === 'iac' && byte !== Telnet.iac) {
        this.verb = byte;
        if (byte >= Telnet.sb) this.state = byte === Telnet.sb ? 'sub' : 'option';
        else emit({ kind: 'command', command: byte });
      } else if (state !== 'iac' && byte === Telnet.iac) {
        this.state = 'iac';
      } else if (state !== 'cr' || byte !== 0) {
        if (byte === 0x0d) this.state = 'cr';
        data.push(byte);
      }
    }
    emit();
    return events;
  }

  private answer(option: number): void {
    const isAboutThisEnd = this.verb === Telnet.do || this.verb === Telnet.dont;
    const [yes, no, allowed] = isAboutThisEnd
      ? [Telnet.will, Telnet.wont, this.policy.local]
      : [Telnet.do, Telnet.dont, this.policy.remote];
    const isAsked = this.verb === Telnet.do || this.verb === Telnet.will;
    if (this.verb === Telnet.will && allowed.includes(option)) this.promised.add(option);
    if (this.verb === Telnet.wont) this.promised.delete(option);
    if (isAsked && allowed.includes(option)) this.say(yes, no, option);
    else if (isAsked || this.said.has(`${yes} ${option}`)) this.say(no, yes, option);
  }

  private say(verb: number, opposite: number, option: number): void {
    if (this.said.has(`${verb} ${option}`)) return;
    this.said.add(`${verb} ${option}`).delete(`${opposite} ${option}`);
    this.policy.send(Uint8Array.of(Telnet.iac, verb, option));
  }
}

import { createSecureContext, type Server } from 'node:tls';
import { FieldtraceError, messageOf } from '../model/errors.js';

export interface KeyPair {
  cert: Buffer;
  key: Buffer;
}

/** The certificate of all listeners, which can be renewed while they run. */
export class Certificate {
  private readonly servers: Pick<Server, 'setSecureContext'>[] = [];
  pair: KeyPair;

  constructor(private readonly read: () => KeyPair) {
    this.pair = this.load();
  }

  keepCurrent(server: Pick<Server, 'setSecureContext'>): void {
    this.servers.push(server);
  }

  /** If it throws, the old one stays. */
  renew(): void {
    this.pair = this.load();
    for (const server of this.servers) server.setSecureContext(this.pair);
  }

  private load(): KeyPair {
    const pair = this.read();
    try {
      createSecureContext(pair);
      return pair;
    } catch (error) {
      throw new FieldtraceError(
        'bad-input',
        `--tls-cert and --tls-key must be a PEM certificate and its unencrypted key (${messageOf(error)}).`,
      );
    }
  }
}

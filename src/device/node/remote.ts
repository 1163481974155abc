import type { OpenShell } from '../../model/shell.js';
import { keepOffering, type OfferOptions } from '../../relay/offer.js';
import type { ConsolePort } from '../kernel/screen.js';
import type { Session, SessionOptions } from '../shell/interfaces.js';
import type { Backend } from './listening.js';

export type RemoteShellOptions = OfferOptions;

/** A `Shell`, or a virtual board. */
interface Connectable {
  connect(port: ConsolePort, options: SessionOptions): Pick<Session, 'input' | 'resize' | 'close'>;
}

/** Lets the admins of a Fieldtrace server open the shell, through a connection that the device makes and keeps up. */
export function serveRemote(shell: Connectable, options: RemoteShellOptions): Backend {
  const stop = keepOffering(options, shellOffer(shell));
  return { close: async () => stop() };
}

export function shellOffer(shell: Connectable): OpenShell {
  return (user) => {
    const session = shell.connect(
      { write: (text) => user.show(Buffer.from(text)), close: () => user.end('The device ended the session.') },
      { name: 'remote' },
    );
    return {
      write: (bytes) => session.input(bytes),
      resize: (columns, rows) => session.resize(columns, rows),
      close: () => session.close(),
    };
  };
}

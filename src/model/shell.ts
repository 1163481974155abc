/** The remote shell, as the server, its users and those who offer a shell all see it. */

/** Whoever sits at a shell. */
export interface ShellUser {
  show(bytes: Uint8Array): void;
  /** The device's side has ended the session. */
  end(reason: string): void;
}

/** The way from a user to a device. */
export interface ShellLine {
  write(bytes: Uint8Array): void;
  resize?(columns: number, rows: number): void;
  close(): void;
}

export type OpenShell = (user: ShellUser) => ShellLine;

/** The text frames of the relay's WebSockets. Binary frames are keys and output. */
export type ShellMessage =
  | { type: 'offered' }
  | { type: 'open'; isLineBased?: boolean }
  | { type: 'resize'; columns: number; rows: number }
  | { type: 'close'; reason: string; code?: string };

/** Undefined for what this release does not know. */
export function parseShellMessage(text: string): ShellMessage | undefined {
  try {
    const { type, columns, rows, reason, code, isLineBased } = JSON.parse(text) as Record<string, unknown>;
    if (type === 'offered') return { type };
    if (type === 'open') return { type, isLineBased: isLineBased === true };
    if (type === 'resize' && isSize(columns) && isSize(rows)) return { type, columns, rows };
    if (type !== 'close') return undefined;
    return { type, reason: String(reason).slice(0, 500), code: typeof code === 'string' ? code : undefined };
  } catch {
    return undefined;
  }
}

function isSize(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value > 0 && value <= 1000;
}

export interface OfferedShell {
  device: string;
  via: 'websocket' | 'mqtt' | 'demo';
  /** Who has it open. */
  user?: string;
}

/** An entry of the audit trail. */
export interface ShellSession {
  id: string;
  device: string;
  /** The name of the token or the sign-in, and the address that it was used from. */
  user: string;
  startedAt: string;
  endedAt?: string;
  ending?: string;
}

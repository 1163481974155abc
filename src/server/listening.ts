import { FieldtraceError, messageOf, systemCodeOf } from '../model/errors.js';

/** Of each listener. */
export const MAX_CONNECTIONS = 50_000;

/** A protocol's socket, once it is open. */
export interface Listener {
  /** Where devices reach it. */
  url: string;
  close(): Promise<void>;
}

/** `option` is the one that chooses another port. */
export function cannotListen(error: unknown, host: string, port: number, option: string): FieldtraceError {
  const advice: Record<string, string> = {
    EADDRINUSE: `Port ${port} on ${host} is already in use. Stop the program that has it, or choose another with ${option}.`,
    EACCES: `Port ${port} needs privileges. Choose one from 1024 up with ${option}.`,
  };
  const other = `Cannot listen on ${host} (${messageOf(error)}). Give --host an address of this machine.`;
  return new FieldtraceError('cannot-listen', advice[systemCodeOf(error) ?? ''] ?? other);
}

/** The URL at which this machine reaches a socket. */
export function urlOf(scheme: string, host: string, port: number): string {
  const name = host === '0.0.0.0' || host === '::' ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  return `${scheme}://${name}:${port}`;
}

import { FieldtraceError } from '../../model/errors.js';

/** For the server's log, since a device's library seldom shows more than a number. */
export function refusalOf(address: string | undefined, reason: string): FieldtraceError {
  return new FieldtraceError('bad-input', `An MQTT connection from ${address ?? 'a client'} was refused. ${reason}`);
}

/** Of a connection that has ended before its login. */
export function reasonFor(error: Error, protocolVersion: number | undefined): string {
  if (protocolVersion === 5)
    return 'It asks for MQTT 5, and the built-in broker speaks 3.1.1. Choose that version, or use --mqtt-broker.';
  return `It did not begin with a valid CONNECT packet (${error.message}). Check its port, and whether it uses TLS.`;
}

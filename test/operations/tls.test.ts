import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { eventually, fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const [cert, key] = [join(root, 'cert.pem'), join(root, 'key.pem')];
const certify = (name: string) =>
  run(
    'openssl',
    `req -x509 -newkey rsa:2048 -nodes -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`
      .split(' ')
      .concat('-keyout', key, '-out', cert),
  );

describeWith(['openssl', 'mosquitto-clients'], 'with a certificate', () => {
  it('HTTP and MQTT speak TLS, and take a renewed one at SIGHUP', async () => {
    certify('first');
    expect(await fieldtrace(['serve', '--tls-cert', cert, '--tls-key', cert])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('PEM certificate and its'),
    });
    const server = await startServer(['--data', join(root, 'data'), '--tls-cert', cert, '--tls-key', key]);
    const login = ['-h', '127.0.0.1', '-p', `${server.portOf('mqtts')}`, '-u', 'tank', '-P', SECRETS.INGEST_API_KEY];
    await promisify(execFile)('mosquitto_pub', [...login, '--cafile', cert, '-q', '1', '-t', 'level', '-m', '7']);
    const list = (env) => fieldtrace(['devices', 'list', '--server', server.url], { env: { ...SECRETS, ...env } });
    expect((await list({ NODE_EXTRA_CA_CERTS: cert })).stdout).toContain('tank');
    expect((await list({})).stderr).toContain('NODE_EXTRA_CA_CERTS');

    certify('second');
    server.child.kill('SIGHUP');
    for (const scheme of ['https', 'mqtts']) {
      await eventually(async () => {
        const socket = connect({ host: '127.0.0.1', port: server.portOf(scheme), ca: readFileSync(cert) });
        await once(socket, 'secureConnect');
        expect(socket.getPeerCertificate().subject.CN).toBe('second');
        socket.destroy();
      });
    }
    expect((await server.stop()).status).toBe(0);
  });
});

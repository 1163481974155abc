import { expect, it } from 'vitest';
import { heartbeat, info, session } from '../../../test/support/ferrite.js';
import { ADMIN, useHttpServer } from '../../../test/support/http.js';

const { call, get, post } = useHttpServer();

it("a device that claims another's key gets neither of them deleted", async () => {
  for (const device of ['owner', 'claimant']) {
    const headers = { 'x-api-key': (await post('keys', { device })).key };
    await call('POST', '/ingest/chunks', headers, session([info(device), heartbeat(1000, 0, 0xa1b2c3d4)]));
  }
  const refusal = await call('DELETE', '/devices/A1-B2C3D4', ADMIN);
  expect([refusal.statusCode, refusal.json().error]).toEqual([400, expect.stringContaining('owner, claimant')]);
  expect((await get('devices')).items).toHaveLength(2);
  await call('DELETE', '/devices/claimant', ADMIN);
  expect((await get('/devices/A1-B2C3D4')).device.device_id).toBe('owner');
});

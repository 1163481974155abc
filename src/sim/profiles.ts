import { FieldtraceError } from '../model/errors.js';
import { defaultFirmware } from './default/firmware.js';
import type { Firmware } from './firmware.js';
import { meshFirmware } from './mesh/firmware.js';
import { sensorNodeFirmware } from './sensor-node/firmware.js';

const PROFILES = { default: defaultFirmware, 'sensor-node': sensorNodeFirmware, 'mesh-controller': meshFirmware };

export type Profile = keyof typeof PROFILES;

export function firmwareOf(profile: string): Firmware {
  if (Object.hasOwn(PROFILES, profile)) return PROFILES[profile as Profile];
  throw new FieldtraceError(
    'usage',
    `There is no profile "${profile}". Use ${Object.keys(PROFILES).join(', ')}, or fleet.`,
  );
}

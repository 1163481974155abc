import { inSteps } from '../migrations.js';
import { CARRIED_STATE } from './carried-state.js';
import { DEVICE_REQUESTS } from './device-requests.js';
import { DEVICE_TIMES } from './device-times.js';
import { FAILED_UPDATES } from './failed-updates.js';
import { REPEATED_BOOTS } from './repeated-boots.js';
import { RESOLVED_ISSUES } from './resolved-issues.js';
import { SMALL_PARTS } from './small-parts.js';
import { SOFTWARE_TYPES } from './software-types.js';
import { WAITING_TELEMETRY } from './waiting-telemetry.js';

/** A step is a file in this folder and a line here. */
export const FORMAT_2 = inSteps([
  WAITING_TELEMETRY,
  SOFTWARE_TYPES,
  DEVICE_TIMES,
  CARRIED_STATE,
  REPEATED_BOOTS,
  RESOLVED_ISSUES,
  SMALL_PARTS,
  DEVICE_REQUESTS,
  FAILED_UPDATES,
]);

/** Which of a device's images a record is of, and what each of them runs. */
import type { Software } from '../../model/records.js';
import type { DeviceRow, SoftwareColumns } from '../../store/schema/schema.js';
import { type Image, otherImagesOf, toOtherSoftware } from '../../store/state/device-software.js';
import { MAX_SOFTWARE_TYPES } from './limits.js';

type Running = SoftwareColumns & Partial<Pick<DeviceRow, 'other_software'>>;

export function toColumns({ softwareType, softwareVersion, buildId }: Software): SoftwareColumns {
  return { software_type: softwareType ?? null, software_version: softwareVersion ?? null, build_id: buildId ?? null };
}

/** Turns to the image that the news is of. What was known of it stays, unless the news shows that it was of other firmware. */
export function updateSoftware(device: Running, stated: Software): void {
  const { softwareVersion, buildId } = stated;
  turnTo(device, typeOf(device, stated), softwareVersion);
  const isOtherVersion =
    softwareVersion !== undefined && softwareVersion !== (device.software_version ?? softwareVersion);
  const isOtherBuild = buildId !== undefined && buildId !== (device.build_id ?? buildId);
  device.software_version = softwareVersion ?? (isOtherBuild ? null : device.software_version);
  device.build_id = buildId ?? (isOtherVersion ? null : device.build_id);
}

/** A numbered message says all that it knows of its firmware, so only a type is added to that. */
export function softwareOfMessage(device: Running, stated: Software): SoftwareColumns {
  return Object.assign(toColumns(stated), { software_type: typeOf(device, stated) });
}

export function replaceSoftware(device: Running, software: SoftwareColumns): void {
  turnTo(device, software.software_type, software.software_version ?? undefined);
  Object.assign(device, software);
}

/** Without a type, the version or the build shows which image speaks. Among several, a new version is not guessed at. */
function typeOf(device: Running, { softwareType, softwareVersion, buildId }: Software): string | null {
  if (softwareType !== undefined) return softwareType;
  if (!device.other_software) return device.software_type;
  const images = [device, ...otherImagesOf({ other_software: device.other_software })];
  const same =
    images.find((image) => image.build_id === buildId) ??
    images.find((image) => image.software_version === softwareVersion);
  if (same) return same.software_type;
  const isOnly = images.filter((image: Image) => !image.isDormant).length === 1;
  return softwareVersion === undefined || isOnly ? device.software_type : null;
}

function turnTo(device: Running, type: string | null, version: string | undefined): void {
  const { software_type: before, software_version, build_id } = device;
  if (type === before) return;
  const others = otherImagesOf({ other_software: device.other_software ?? null });
  const next = others.find((image) => image.software_type === type);
  const isNamedNow =
    before === null && !next && (version ?? software_version) === (software_version ?? version ?? null);
  device.software_type = type;
  if (isNamedNow) return;
  const left: Image = { software_type: before, software_version, build_id, isDormant: before === null && !next };
  const rest = others.filter((image) => image !== next);
  device.other_software = toOtherSoftware([left, ...rest].slice(0, MAX_SOFTWARE_TYPES - 1));
  device.software_version = next?.software_version ?? null;
  device.build_id = next?.build_id ?? null;
}

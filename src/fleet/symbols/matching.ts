import { isConclusive, namesBuild } from '../../model/build-id.js';
import type { SymbolStatus } from '../../model/crash.js';
import { shellWord } from '../../model/wording/display.js';
import type { SoftwareColumns, SymbolFileRow } from '../../store/schema/schema.js';

const MAX_CANDIDATES = 4;

export interface Match {
  /** More than one where several builds were uploaded under the crash's version. */
  files: SymbolFileRow[];
  /** Why there are none. */
  status?: SymbolStatus;
}

/** Chooses, from the files with a crash's build ID or version, those that may be used for it. */
export function matchSymbols(crash: SoftwareColumns, found: readonly SymbolFileRow[]): Match {
  const { build_id: buildId, software_type: type, software_version: version } = crash;
  const byBuild = found.find((file) => buildId !== null && namesBuild(buildId, file.build_id, () => file.blob));
  if (byBuild) return { files: [byBuild] };

  const byVersion = found.filter((file) => type === null || (file.software_type ?? type) === type);
  const [first] = byVersion;
  const none = (state: SymbolStatus['state'], message: string): Match => ({ files: [], status: { state, message } });
  if (buildId !== null && (isConclusive(buildId) || version === null)) {
    return first
      ? none(
          'mismatched',
          `The ELF file of version ${version} is build ${first.build_id}, but the device ran build ${buildId}.`,
        )
      : none('missing', `No ELF file has been uploaded for build ${buildId}.`);
  }
  if (version === null)
    return none('missing', 'The device gave no version or build ID, so no ELF file can be matched.');
  if (!first) return none('missing', `No ELF file has been uploaded for ${type ?? 'version'} ${version}.`);
  if (type === null && new Set(byVersion.flatMap((file) => file.software_type ?? [])).size > 1) {
    return none('mismatched', `Several software types have a version ${version}, and the device did not name its own.`);
  }
  const builds = byVersion.filter((file, i) => byVersion.findIndex((other) => other.build_id === file.build_id) === i);
  return { files: builds.slice(0, MAX_CANDIDATES) };
}

/** The command that gives a crash its symbols. `isAmbiguous` says that its version does not lead to one file. */
export function uploadCommand(crash: SoftwareColumns, issue: string, isAmbiguous: boolean): string {
  const words = ['fieldtrace symbols upload firmware.elf'];
  if (crash.software_version !== null) {
    if (crash.software_type !== null) words.push('--software-type', shellWord(crash.software_type));
    words.push('--software-version', shellWord(crash.software_version));
  }
  if (crash.build_id === null && (crash.software_version === null || isAmbiguous)) words.push('--issue', issue);
  return words.join(' ');
}

import type { Command } from 'commander';
import type { Artifact, Comparison } from '../../model/fleet.js';
import { describeComparison } from '../../model/wording/releases.js';
import { callApi, withApiOptions } from '../api/action.js';
import { examples, typeOption } from '../options.js';

export function declareReleases(program: Command): void {
  const releases = program
    .command('releases')
    .description('judge releases, and upload their images')
    .addHelpText('after', examples('fieldtrace releases check 1.2.0'));
  withApiOptions(releases.command('list'))
    .description('list releases')
    .action(
      callApi(() => ({
        path: 'releases',
        columns: 'softwareType version devices adoption crashes crashFreeDevices crashFreeHours hasSymbols',
      })),
    );
  withApiOptions(releases.command('check <version>'))
    .description('compare it with another, and exit 1 if it is worse')
    .option('--base <version>', 'default: the release before it')
    .addOption(typeOption())
    .action(
      callApi((values, [version]) => ({
        path: 'releases/compare',
        query: { version, ...values },
        describe: (comparison: Comparison) => ({
          hasFailed: comparison.isWorse,
          lines: [
            describeComparison(comparison),
            ...comparison.newIssues.map(({ id, title, devices }) => `New issue ${id} on ${devices} of them: ${title}`),
            ...comparison.movedMetrics.map(
              ({ name, base, candidate }) => `${name} moved from ${base.toPrecision(4)} to ${candidate.toPrecision(4)}`,
            ),
          ],
        }),
      })),
    );
  withApiOptions(releases.command('upload <file> <type> <version> <hardware>'))
    .description('upload a firmware image')
    .action(
      callApi((_, [file, softwareType, version, hardwareVersion]) => ({
        path: 'artifacts',
        query: { softwareType, version, hardwareVersion },
        file,
        describe: ({ id, size, sha256, imageVersion, warning }: Artifact) => ({
          lines: [
            `Image ${id}: ${softwareType} ${version} for ${hardwareVersion}, ${size} bytes, SHA-256 ${sha256}`,
            ...(warning ? [`Warning: ${warning}`] : imageVersion ? [`The image says that it is ${imageVersion}.`] : []),
          ],
        }),
      })),
    );
  withApiOptions(releases.command('images'))
    .description('list the firmware images')
    .action(
      callApi(() => ({
        path: 'artifacts',
        columns: 'softwareType version hardwareVersion size sha256 imageVersion warning',
      })),
    );
}

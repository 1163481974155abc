import { Command } from 'commander';
import { declareAlerts } from './commands/alerts.js';
import { declareAttach } from './commands/attach/command.js';
import { declareAudit } from './commands/audit.js';
import { declareBackup } from './commands/backup/command.js';
import { declareBuildId } from './commands/build-id/command.js';
import { declareCrashes } from './commands/crashes/command.js';
import { declareDashboards } from './commands/dashboards.js';
import { declareDecode } from './commands/decode/command.js';
import { declareDevices } from './commands/devices.js';
import { declareExec } from './commands/exec/command.js';
import { declareGateway } from './commands/gateway/command.js';
import { declareGdb } from './commands/gdb/command.js';
import { declareIssues } from './commands/issues/command.js';
import { declareKeys } from './commands/keys.js';
import { declareLogs } from './commands/logs/command.js';
import { declareMetrics } from './commands/metrics.js';
import { declareMigrate } from './commands/migrate/command.js';
import { declareOverview } from './commands/overview.js';
import { declarePorts } from './commands/ports/command.js';
import { declarePrint } from './commands/print/command.js';
import { declareReleases } from './commands/releases.js';
import { declareRequests } from './commands/requests.js';
import { declareRestore } from './commands/restore/command.js';
import { declareRetention } from './commands/retention.js';
import { declareRollouts } from './commands/rollouts.js';
import { declareServe } from './commands/serve/command.js';
import { declareSim } from './commands/sim/command.js';
import { declareSymbolize } from './commands/symbolize/command.js';
import { declareSymbols } from './commands/symbols/command.js';
import { declareTokens } from './commands/tokens.js';
import { declareUsers } from './commands/users.js';
import { examples } from './options.js';
import { VERSION } from './version.js';

/** In the order of `--help`. Each loads its code only when it runs, which keeps `--help` quick. */
const COMMANDS = [
  declareServe,
  declareBackup,
  declareRestore,
  declareMigrate,
  declareDecode,
  declareSymbolize,
  declareAttach,
  declareExec,
  declarePorts,
  declareGateway,
  declareSim,
  declareOverview,
  declareDevices,
  declareRequests,
  declareIssues,
  declareCrashes,
  declareLogs,
  declareMetrics,
  declareDashboards,
  declareAlerts,
  declareRetention,
  declareReleases,
  declareRollouts,
  declareKeys,
  declareTokens,
  declareUsers,
  declareAudit,
  declareSymbols,
  declarePrint,
  declareGdb,
  declareBuildId,
];

export function createProgram(): Command {
  const program = new Command('fieldtrace')
    .description('Crashes with real backtraces, and the logs before them, for firmware.')
    .version(VERSION)
    .exitOverride()
    .addHelpText('after', examples('fieldtrace decode console.log --elf zephyr.elf', 'fieldtrace serve --demo'));
  for (const declare of COMMANDS) declare(program);
  return program;
}

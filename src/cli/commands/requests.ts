import { Argument, type Command } from 'commander';
import { type DeviceRequest, describeRequestState, describeWish } from '../../model/device-requests.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { callApi, pathOf, withApiOptions } from '../api/action.js';
import type { Call } from '../api/call.js';
import { examples, parseWhole } from '../options.js';

const PATH = 'devices/requests';

function describe(request: DeviceRequest): { lines: string[] } {
  return { lines: [`${describeWish(request)} (request ${request.id}): ${describeRequestState(request)}.`] };
}

const ask = (body: object): Call => ({ path: PATH, body, describe });

export function declareRequests(program: Command): void {
  const requests = program
    .command('requests')
    .description('ask a device for its logs, a log level or a snapshot')
    .addHelpText('after', examples('fieldtrace requests log-level pump-7 debug --minutes 30'));
  withApiOptions(requests.command('logs <device>'))
    .description('have it send the log lines that it holds')
    .action(callApi((_, [device]) => ask({ device, kind: 'logs' })));
  withApiOptions(requests.command('log-level <device>'))
    .description('have it send its lines of this level or above for a while')
    .addArgument(new Argument('<level>').choices(LOG_LEVELS))
    .option('--minutes <count>', 'for so long; 0 ends it', parseWhole, 60)
    .action(
      callApi(({ minutes }, [device, level]) =>
        ask({ device, kind: 'log-level', level, seconds: Number(minutes) * 60 }),
      ),
    );
  withApiOptions(requests.command('snapshot <device>'))
    .description('have it save all threads as a crash would, and carry on')
    .action(callApi((_, [device]) => ask({ device, kind: 'snapshot' })));
  withApiOptions(requests.command('list <device>'))
    .description('list its requests and their outcomes, newest first')
    .action(
      callApi((_, [device]) => ({
        path: PATH,
        query: { device },
        columns: 'id kind level seconds state requestedBy requestedAt changedAt',
      })),
    );
  withApiOptions(requests.command('cancel <id>'))
    .description('cancel a request that has not been sent')
    .action(callApi((_, [id]) => ({ method: 'DELETE', path: pathOf(PATH, id), describe })));
}

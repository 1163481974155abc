import { type Command, CommandError } from '../../device/index.js';
import { command, type Firmware } from '../firmware.js';
import { configurationCommands } from './configuration.js';
import { databaseCommand } from './database.js';
import { lampCommand } from './lamps.js';
import { messageCommand } from './messages.js';
import { MeshNetwork } from './network.js';
import { provisioningCommands } from './provisioning.js';
import { MeshState, unprovision } from './state.js';
import { check, Errno } from './values.js';

const VERSION = '1.0.0';

/** A Bluetooth Mesh provisioner with three lamps in range. */
export const meshFirmware: Firmware = {
  name: 'mesh-controller',
  version: VERSION,
  boot(context) {
    const { logger, kernel, random, reboot } = context;
    const state = new MeshState(context);
    const { local } = state.stored;
    const { cfg, root } = configurationCommands(state);
    let isReady = false;
    /** Each command saves what it changed, and ends with a line that gives its status. */
    const marked = (tree: Command): Command => ({
      ...tree,
      subcommands: typeof tree.subcommands === 'object' ? tree.subcommands.map(marked) : undefined,
      run:
        tree.run &&
        (async (given) => {
          let status = 0;
          try {
            check(
              isReady || ['init', 'reset-local', 'clear'].includes(tree.name),
              'Use "mesh init" first.',
              Errno.notReady,
            );
            await tree.run?.(given);
          } catch (error) {
            if (!(error instanceof CommandError)) throw error;
            given.error(error.message);
            status = error.status;
          }
          state.save();
          given.print('cmd_end (err %d)', status);
          return status;
        }),
    });
    const mesh = [
      command('init', '', 'Start the mesh stack.', () => {
        isReady = true;
      }),
      command('reset-local', '', 'Take the controller off the network.', () => unprovision(local)),
      databaseCommand(state, random),
      ...provisioningCommands(state, context),
      ...root,
      {
        name: 'models',
        help: 'Client models.',
        subcommands: [cfg, messageCommand(state, new MeshNetwork(state, context))],
      },
    ];
    const info = command('all', '', 'All of it.', ({ print }) => print(describeFirmware(local.uuid)));
    const vendor = [
      { name: 'info', help: 'About the firmware.', subcommands: [info] },
      command('isprov', '', 'Whether the controller is provisioned.', ({ print }) =>
        print(`prov=${local.own !== undefined}`),
      ),
      command('reset', '', 'Boot again.', () => reboot('SoftwareReset')),
    ];
    kernel.after(1, () => logger.print('Application is ready'));
    return [
      marked({ name: 'mesh', help: 'Bluetooth Mesh.', subcommands: mesh }),
      { name: 'vnd', help: "The vendor's commands.", subcommands: vendor },
      lampCommand(state, context),
    ];
  },
};

function describeFirmware(uuid: string): string {
  const mac = uuid.slice(0, 12).toUpperCase();
  const [major, minor, revision] = VERSION.split('.');
  const fields = {
    MODULE_MANUFACTURER_NAME: 'FIELDTRACE',
    MODULE_MANUFACTURER_ID: 0,
    MODULE_MODEL_NAME: 'CONTROLLER',
    MODULE_MODEL_ID: 0,
    MODULE_PLATFORM: 'VIRTUAL',
    BOARD: 'virtual',
    PROJECT_NAME: 'mesh-controller',
    MODULE_SW_VERSION_MAJOR: major,
    MODULE_SW_VERSION_MINOR: minor,
    MODULE_SW_VERSION_REVISION: revision,
    MODULE_SW_VERSION_BUILD: 0,
    MODULE_VERSION_STR: VERSION,
    OUTPUT_FILENAME: `VIRTUAL_FIELDTRACE_CONTROLLER_v${VERSION}`,
    ADDRESS_MAC: `${mac.match(/../g)?.join(':')} (random)`,
    Name: `CONTROLLER_${mac.slice(-4)}`,
  };
  // It is never built, so it has the time of a reproducible build.
  return ['build time: Jan  1 1970 00:00:00', ...Object.entries(fields).map((field) => field.join('='))].join('\n');
}

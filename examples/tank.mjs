// A device with a shell on its terminal, which reports to a server. Type "tank drain" to crash it, and run it again.
import { createDevice, keepUploading } from 'fieldtrace/device';
import { catchCrashes, DiskStorage, httpSender, serveStdio } from 'fieldtrace/device/node';

const { FIELDTRACE_SERVER = 'http://127.0.0.1:4000', INGEST_API_KEY = '', SPOOL = 'tank-spool' } = process.env;
const { shell, kernel, logger, telemetry, stop } = createDevice({
  telemetry: { identity: { id: 'tank-1', softwareVersion: '1.0.0' }, storage: new DiskStorage(SPOOL) },
});
const log = logger.module('tank');
catchCrashes(telemetry);
const send = httpSender({ url: FIELDTRACE_SERVER, apiKey: INGEST_API_KEY });
const stopUploading = keepUploading(telemetry, send, { onError: (error) => log.warning('upload: %s', error) });

function openValve(valve) {
  log.info('opening the drain');
  valve.open();
}

function fill() {
  telemetry.metrics.counter('fills').add();
  telemetry.heartbeat();
}

shell.add({
  name: 'tank',
  help: 'Work the tank.',
  subcommands: [
    { name: 'fill', help: 'Count a filling, and report it.', run: fill },
    { name: 'drain', help: 'Open a valve that is not there.', run: () => void kernel.after(0, () => openValve()) },
  ],
});
await serveStdio(shell);
stopUploading();
stop();

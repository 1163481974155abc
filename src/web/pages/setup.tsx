import { Link } from '@tanstack/react-router';
import type { ReactElement } from 'react';
import { attachCommand, Command } from '../components/feedback.js';
import { PageTitle, Panel } from '../components/layout.js';
import { RetentionPanel } from '../components/retention.js';

const EXAMPLE = 'demo/pump-1.4.2.elf';

export function SetupPage(): ReactElement {
  const server = location.origin;
  const qemu = `qemu-system-arm -M mps2-an385 -nographic -no-reboot -kernel ${EXAMPLE}`;
  return (
    <div className="setup">
      <PageTitle text="Connect a board" />
      <Panel title="1. Give your terminal the secrets">
        <p>
          Paste the two <code>export</code> lines that the server printed on its first start. The ingest key sends data,
          and the admin token uploads ELF files. Make further ones under <Link to="/access">Access</Link>.
        </p>
      </Panel>
      <Panel title="2. Forward a console">
        <p>No board at hand? From the Fieldtrace folder, this runs the example pump until it crashes:</p>
        <Command text={`fieldtrace attach "exec:${qemu}" --elf ${EXAMPLE} --server ${server} --device pump-7`} />
        <p>A board on a serial port, which "fieldtrace ports" lists:</p>
        <Command text={attachCommand()} />
        <p>A console log or a coredump that you already have:</p>
        <Command
          text={`curl -H "X-API-Key: $INGEST_API_KEY" -H "X-Device-Id: my-board" -H "X-Software-Version: 1.0.0" --data-binary @console.log ${server}/api/v1/ingest`}
        />
      </Panel>
      <Panel title="3. Upload the ELF file of each release">
        <p>Before or after its crashes. With the admin token set, attach does it for you.</p>
        <Command text={`fieldtrace symbols upload firmware.elf --software-version 1.0.0 --server ${server}`} />
      </Panel>
      <Panel title="4. Get whole backtraces from Zephyr">
        <p>Without a coredump a crash has only pc and lr. Add to prj.conf:</p>
        <Command
          text={[
            'DEBUG_COREDUMP',
            'DEBUG_COREDUMP_BACKEND_LOGGING',
            'DEBUG_COREDUMP_MEMORY_DUMP_THREADS',
            'EXTRA_EXCEPTION_INFO',
          ]
            .map((option) => `CONFIG_${option}=y`)
            .join('\n')}
        />
      </Panel>
      <RetentionPanel />
    </div>
  );
}

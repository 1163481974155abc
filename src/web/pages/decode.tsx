import { useMutation } from '@tanstack/react-query';
import { type DragEvent, type ReactElement, useState } from 'react';
import type { Inspection } from '../../model/api.js';
import { countOf } from '../../model/wording/display.js';
import { request } from '../api.js';
import { type Pasted, pastedInspector } from '../components/crash/pasted-inspector.js';
import { Diagnosis, MachinePanels } from '../components/crash-panels.js';
import { EncodingField } from '../components/encoding-field.js';
import { Failure } from '../components/feedback.js';
import { Facts, PageTitle, Panel } from '../components/layout.js';
import { RecordLines } from '../components/record-lines.js';
import { formatSize } from '../components/values.js';

interface Input {
  text: string;
  log?: File;
  symbols: File[];
  charset?: string;
}

const SOURCE_FILE = /\.(?:[chs]|cc|[ch]pp|[ch]xx|hh|ino|rs)$/i;

async function isFromBuild(file: File): Promise<boolean> {
  // An ELF file of this type is a core dump.
  const isCore = new Uint8Array(await file.slice(16, 18).arrayBuffer()).join() === '4,0';
  if (isCore) return false;
  return /^\x7fELF|^\/\* CTF/.test(await file.slice(0, 8).text()) || /dictionary.*\.json$/i.test(file.name);
}

export function DecodePage(): ReactElement {
  const [input, setInput] = useState<Input>({ text: '', symbols: [] });
  const [sources, setSources] = useState<File[]>([]);
  const decoding = useMutation({
    mutationFn: async ({ text, log, symbols, charset }: Input) => {
      const body = new FormData();
      // As a file, because a form would turn every line ending into CR LF.
      body.append('log', log ?? new Blob([text]));
      for (const file of symbols) body.append('symbols', file);
      const query = { charset: (log && charset) || undefined };
      return { result: await request<Inspection>('decode', { method: 'POST', query, body }), form: body, ...query };
    },
  });
  const run = (next: Input): void => {
    setInput(next);
    if (next.log || next.text.trim() !== '') decoding.mutate(next);
    else decoding.reset();
  };
  const take = async (given: readonly File[]): Promise<void> => {
    setSources([...sources, ...given.filter(({ name }) => SOURCE_FILE.test(name))]);
    const files = given.filter(({ name }) => !SOURCE_FILE.test(name));
    if (files.length === 0) return;
    const kinds = await Promise.all(files.map(isFromBuild));
    const symbols = files.filter((_, i) => kinds[i]);
    run({ ...input, log: files.find((_, i) => !kinds[i]) ?? input.log, symbols: [...input.symbols, ...symbols] });
  };
  const drop = (event: DragEvent): void => {
    if (event.dataTransfer.files.length === 0) return;
    event.preventDefault();
    void take([...event.dataTransfer.files]);
  };
  const files = [...(input.log ? [input.log] : []), ...input.symbols, ...sources];

  return (
    <>
      <PageTitle text="Decode a log" />
      <p className="lead">
        Paste or drop what a board printed, the ELF file of its build, and any source files. Nothing is stored.
      </p>
      <form
        className="drop-zone"
        onDragOver={(event) => event.preventDefault()}
        onDrop={drop}
        onSubmit={(event) => {
          event.preventDefault();
          run(input);
        }}
      >
        <textarea
          aria-label="Log"
          rows={input.log ? 2 : 8}
          spellCheck={false}
          placeholder={input.log ? `Using ${input.log.name}` : 'Paste a console log here, or drop files'}
          value={input.log ? '' : input.text}
          onChange={(event) => setInput({ ...input, text: event.target.value, log: undefined })}
        />
        <div className="filters">
          <label>
            Log and ELF files
            <input type="file" multiple onChange={(event) => void take([...(event.target.files ?? [])])} />
          </label>
          {input.log && (
            <EncodingField
              value={input.charset ?? ''}
              onChange={(event) => run({ ...input, charset: event.target.value })}
            />
          )}
          <button type="submit" className="primary" disabled={decoding.isPending}>
            {decoding.isPending ? 'Decoding…' : 'Decode'}
          </button>
          <button
            type="reset"
            className="quiet"
            onClick={() => {
              setSources([]);
              run({ text: '', symbols: [] });
            }}
          >
            Clear
          </button>
          <span className="note">{files.map(({ name, size }) => `${name} (${formatSize(size)})`).join(', ')}</span>
        </div>
      </form>
      <Failure what="Decoding" error={decoding.error} />
      {decoding.data && (
        <Result
          result={decoding.data.result}
          pasted={{ ...decoding.data, sources, key: `pasted ${decoding.submittedAt}` }}
        />
      )}
    </>
  );
}

function Result({
  result: { format, counts, skippedBytes, warnings, crashes, lastLines },
  pasted,
}: {
  result: Inspection;
  pasted: Pasted;
}): ReactElement {
  const { crash: crashCount = 0, log = 0, metric, trace } = counts;
  const facts = { Format: format, Crashes: crashCount, 'Log lines': log, Metrics: metric, 'Trace events': trace };
  return (
    <>
      <div className="issue-head">
        <Facts row facts={{ ...facts, 'Not understood': skippedBytes > 0 ? formatSize(skippedBytes) : undefined }} />
      </div>
      {warnings.map((warning) => (
        <p className="notice warn" key={warning}>
          {warning}
        </p>
      ))}
      {crashCount > crashes.length && (
        <p className="notice">These are the first {countOf(crashes.length, 'crash', 'crashes')}.</p>
      )}
      {crashes.map(({ crash, linesBefore }, i) => (
        <div className="columns" key={i}>
          <div>
            {crash.symbols?.state !== 'matched' && (
              <p className="notice warn">{crash.symbols?.message ?? 'Add the ELF file to see functions and lines.'}</p>
            )}
            <Diagnosis
              crash={crash}
              inspector={pastedInspector(pasted, crash, i)}
              startsOpen={i === 0}
              logs={
                linesBefore.length > 0 && (
                  <Panel title="Logs before the crash">
                    <RecordLines items={linesBefore} columns={['uptime']} />
                  </Panel>
                )
              }
            />
          </div>
          <div>
            <MachinePanels crash={crash} />
          </div>
        </div>
      ))}
      {crashes.length === 0 && lastLines.length > 0 && (
        <Panel title="No crash was found. The last lines">
          <RecordLines items={lastLines} columns={['uptime']} />
        </Panel>
      )}
    </>
  );
}

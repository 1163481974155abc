import type { ReactElement } from 'react';
import type { SymbolFile } from '../../model/api.js';
import { request, usePagedList } from '../api.js';
import { Command, List } from '../components/feedback.js';
import { Action } from '../components/forms.js';
import { PageTitle } from '../components/layout.js';
import { SymbolUploadForm } from '../components/symbol-upload.js';
import { type Column, Table } from '../components/table.js';
import { Ago, formatSize, Tag } from '../components/values.js';

const COLUMNS: Column<SymbolFile>[] = [
  {
    title: 'File',
    kind: 'wide',
    cell: ({ name, kind, hasDebugInfo }) => (
      <>
        {name ?? 'unnamed'} {kind !== 'elf' && <Tag text={kind} />}
        {kind === 'elf' && !hasDebugInfo && <Tag text="no lines: build with -g" tone="warn" />}
      </>
    ),
  },
  { title: 'Software', cell: ({ softwareType }) => softwareType },
  { title: 'Version', cell: ({ softwareVersion }) => softwareVersion },
  { title: 'Build ID', cell: ({ buildId }) => <code title={buildId}>{buildId.slice(0, 40)}</code> },
  { title: 'Machine', cell: ({ machine }) => machine },
  { title: 'Size', kind: 'number', cell: ({ size }) => formatSize(size) },
  { title: 'Uploaded', cell: ({ uploadedAt }) => <Ago time={uploadedAt} /> },
  {
    title: 'Actions',
    cell: ({ id }) => (
      <Action
        label="Delete"
        needs="provisioner"
        confirm="Delete this file? Its crashes are analysed again without it."
        run={() => request(`symbols/${id}`, { method: 'DELETE' })}
      />
    ),
  },
];

export function SymbolsPage(): ReactElement {
  const files = usePagedList<SymbolFile>('symbols');
  const empty = (
    <>
      No ELF files yet. Upload one above, or from your build:
      <Command text={`fieldtrace symbols upload firmware.elf --software-version 1.0.0 --server ${location.origin}`} />
    </>
  );
  return (
    <>
      <PageTitle text="Symbols" />
      <p className="lead">
        A crash finds its ELF file by build ID, or else by software type and version. Earlier crashes are repaired. Log
        dictionaries and CTF metadata are uploaded the same way.
      </p>
      <SymbolUploadForm />
      <List what="symbol files" list={files} empty={empty}>
        {(items) => <Table items={items} columns={COLUMNS} />}
      </List>
    </>
  );
}

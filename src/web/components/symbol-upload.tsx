import { useMutation } from '@tanstack/react-query';
import type { ReactElement, SubmitEvent } from 'react';
import type { SymbolUpload } from '../../model/api.js';
import { describeRepairs } from '../../model/wording/display.js';
import { type Parameters, queryClient, request } from '../api.js';
import { OnlyFor } from '../session.js';
import { Failure } from './feedback.js';

/** With `fixed`, the file is for something already known, and the form asks for nothing else. */
export function SymbolUploadForm({ fixed, label = 'ELF file' }: { fixed?: Parameters; label?: string }): ReactElement {
  const upload = useMutation({
    mutationFn: (form: FormData) => {
      const file = form.get('file') as File;
      const text = (name: string): string => String(form.get(name)).trim();
      const details = fixed ?? { softwareVersion: text('version'), softwareType: text('type') };
      return request<SymbolUpload>('symbols', { method: 'POST', query: { ...details, name: file.name }, body: file });
    },
    onSuccess: () => queryClient.invalidateQueries(),
  });
  const submit = (event: SubmitEvent<HTMLFormElement>): void => {
    event.preventDefault();
    upload.mutate(new FormData(event.currentTarget));
  };
  return (
    <OnlyFor needs="provisioner">
      <form className="filters" onSubmit={submit}>
        <label>
          {label} <input type="file" name="file" required />
        </label>
        {!fixed && (
          <>
            <label>
              Software version <input name="version" placeholder="1.4.2" />
            </label>
            <label>
              Software type <input name="type" placeholder="optional" />
            </label>
          </>
        )}
        <button type="submit" className="primary" disabled={upload.isPending}>
          {upload.isPending ? 'Uploading…' : 'Upload'}
        </button>
      </form>
      <Failure what="The upload" error={upload.error} />
      {upload.data && (
        <p className="notice good" role="status">
          Uploaded{' '}
          {upload.data.kind === 'elf' ? (
            <>
              build <code>{upload.data.buildId}</code>
            </>
          ) : (
            `the ${upload.data.kind}`
          )}
          ; {describeRepairs(upload.data)}.
        </p>
      )}
    </OnlyFor>
  );
}

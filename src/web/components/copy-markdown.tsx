import { Dialog } from '@base-ui/react/dialog';
import { type ReactElement, useState } from 'react';
import type { CrashItem, Issue, LogItem, Page } from '../../model/api.js';
import { issueMarkdown } from '../../model/wording/issue-markdown.js';
import { useResource } from '../api.js';
import { useSuspects } from './suspects.js';

const COPIED_MS = 2000;

/** All that it needs is loaded beforehand, since Safari lets a page copy only at once after a click. */
export function CopyMarkdown({ issue, crash }: { issue: Issue; crash?: CrashItem }): ReactElement {
  const suspects = useSuspects(issue.id);
  const lines = useResource<Page<LogItem>>(crash && `crashes/${crash.id}/logs`, { limit: '30' });
  const [isCopied, setCopied] = useState(false);
  const [uncopied, setUncopied] = useState<string>();
  const copy = async (): Promise<void> => {
    const text = issueMarkdown({
      issue,
      crash,
      suspects: suspects.data?.items,
      linesBefore: lines.data?.items.toReversed(),
      url: `${location.origin}/issues/${issue.id}?crash=${crash?.id ?? issue.latestCrash}`,
    });
    try {
      await navigator.clipboard.writeText(text);
      setCopied(true);
      setTimeout(() => setCopied(false), COPIED_MS);
    } catch {
      // There is no clipboard on plain HTTP.
      setUncopied(text);
    }
  };
  return (
    <>
      <button type="button" disabled={suspects.isPending || lines.isPending} onClick={copy}>
        {isCopied ? 'Copied' : 'Copy as Markdown'}
      </button>
      <Dialog.Root open={uncopied !== undefined} onOpenChange={() => setUncopied(undefined)}>
        <Dialog.Portal>
          <Dialog.Backdrop className="backdrop" />
          <Dialog.Popup className="dialog drop-zone">
            <Dialog.Title>The browser keeps its clipboard from this page, so press Ctrl+C</Dialog.Title>
            <textarea
              aria-label="Markdown"
              rows={16}
              readOnly
              value={uncopied ?? ''}
              onFocus={({ target }) => target.select()}
            />
            <div className="buttons">
              <Dialog.Close>Close</Dialog.Close>
            </div>
          </Dialog.Popup>
        </Dialog.Portal>
      </Dialog.Root>
    </>
  );
}

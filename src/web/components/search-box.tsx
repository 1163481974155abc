import { Autocomplete } from '@base-ui/react/autocomplete';
import { Dialog } from '@base-ui/react/dialog';
import { type NavigateOptions, useNavigate } from '@tanstack/react-router';
import { type ReactElement, useEffect, useState } from 'react';
import type { Page } from '../../model/api.js';
import type { SearchHit } from '../../model/triage.js';
import { useResource } from '../api.js';
import { useSettled } from '../typing.js';
import { Failure } from './feedback.js';

type Hit = Omit<SearchHit, 'kind'> & { kind: SearchHit['kind'] | 'logs' };

/** The search covers everything, so the scope must not hide what it found. */
const EVERYWHERE = { type: undefined, span: undefined, from: undefined, to: undefined };

function placeOf({ kind, id, softwareType }: Hit): NavigateOptions {
  if (kind === 'issue') return { to: '/issues/$id', params: { id } };
  if (kind === 'device') return { to: '/device', search: { id } };
  if (kind === 'version') return { to: '/releases', search: { softwareType, version: id } };
  if (kind === 'logs') return { to: '/logs', search: { text: id } };
  return { to: '/', search: { ...EVERYWHERE, search: id } };
}

export function SearchBox(): ReactElement {
  const [isOpen, setOpen] = useState(false);
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      // In a device's shell, Ctrl+K cuts the rest of the line.
      const isInShell = event.target instanceof Element && event.target.closest('.xterm');
      if (event.key?.toLowerCase() !== 'k' || !(event.ctrlKey || event.metaKey) || isInShell) return;
      event.preventDefault();
      setOpen(true);
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  return (
    <Dialog.Root open={isOpen} onOpenChange={setOpen}>
      <Dialog.Trigger className="find" aria-keyshortcuts="Control+K Meta+K">
        Find… <kbd>Ctrl K</kbd>
      </Dialog.Trigger>
      <Dialog.Portal>
        <Dialog.Backdrop className="backdrop" />
        <Dialog.Popup className="dialog finder" aria-label="Find">
          <Finder onDone={() => setOpen(false)} />
        </Dialog.Popup>
      </Dialog.Portal>
    </Dialog.Root>
  );
}

function Finder({ onDone }: { onDone(): void }): ReactElement {
  const navigate = useNavigate();
  const [typed, setTyped] = useState('');
  const text = useSettled(typed).trim();
  const { data, error } = useResource<Page<SearchHit>>(text ? 'search' : undefined, { text });
  // Enter must not open a hit of what was typed before.
  const isCurrent = data && text === typed.trim();
  const hits: Hit[] = isCurrent ? [...data.items, { kind: 'logs', id: text, text: `Lines with "${text}"` }] : [];
  return (
    <Autocomplete.Root
      inline
      open
      items={hits}
      filter={null}
      autoHighlight="always"
      keepHighlight
      value={typed}
      itemToStringValue={(hit: Hit) => hit.text}
      onValueChange={(next, { reason }) => reason !== 'item-press' && setTyped(next)}
    >
      <Autocomplete.Input
        aria-label="What to find"
        placeholder="A device, an issue, a function or a version"
        maxLength={200}
      />
      <Failure what="Searching" error={error} />
      {data?.items.length === 0 && <p className="note">No device, issue, function or version matches.</p>}
      <Autocomplete.List>
        {(hit: Hit) => (
          <Autocomplete.Item
            key={JSON.stringify(hit)}
            value={hit}
            className="option"
            onClick={() => {
              onDone();
              void navigate(placeOf(hit));
            }}
          >
            <span className="note">{hit.kind}</span> <span>{hit.text}</span> <span className="note">{hit.detail}</span>
          </Autocomplete.Item>
        )}
      </Autocomplete.List>
    </Autocomplete.Root>
  );
}

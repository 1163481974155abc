import { useEffect, useRef, useState } from 'react';

const TYPING_PAUSE_MS = 200;

/** The text of a field that applies itself once typing pauses, and follows changes from outside. */
export function useDraft(applied: string, apply: (text: string) => void): [string, (text: string) => void] {
  const [draft, setDraft] = useState(applied);
  const timer = useRef(0);
  useEffect(() => {
    if (timer.current === 0) setDraft(applied);
  }, [applied]);
  useEffect(() => () => clearTimeout(timer.current), []);
  const type = (text: string): void => {
    setDraft(text);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      timer.current = 0;
      apply(text);
    }, TYPING_PAUSE_MS);
  };
  return [draft, type];
}

/** A text as it was when typing last paused. */
export function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

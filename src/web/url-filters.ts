import { useLocation, useNavigate } from '@tanstack/react-router';
import type { Parameters } from './api.js';

/** The query string of the page, and a way to change part of it. */
export function useUrlFilters(): [Parameters, (changes: Parameters) => void] {
  const filters = useLocation({ select: (location) => location.search as Parameters });
  const navigate = useNavigate();
  const change = (changes: Parameters): void => {
    void navigate({
      to: '.',
      search: (current: Parameters) => ({ ...current, ...changes }),
      replace: true,
      resetScroll: false,
    });
  };
  return [filters, change];
}

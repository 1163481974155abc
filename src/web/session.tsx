import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { hasRole, type Role, type SignIn } from '../model/access.js';
import { request } from './api.js';

export function useSession(): UseQueryResult<SignIn> {
  return useQuery({ queryKey: ['session'], queryFn: () => request<SignIn>('session'), refetchOnMount: false });
}

/** Hides what the server would refuse. */
export function OnlyFor({ needs, children }: { needs: Role; children: ReactNode }): ReactNode {
  return hasRole(useSession().data?.role, needs) ? children : null;
}

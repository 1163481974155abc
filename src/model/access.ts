/** What the API says about who may do what. */

/** Each may do all that the ones before it may. */
export const ROLES = ['viewer', 'provisioner', 'engineer', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export function hasRole(role: Role | undefined, needed: Role): boolean {
  return role !== undefined && ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

/** Memory, variables, source and ELF files can hold secrets. */
export function mayReadMemory(role: Role | undefined): boolean {
  return hasRole(role, 'engineer');
}

/** An ingest key, or with a role an API token. */
export interface Credential {
  id: string;
  name: string;
  role?: Role;
  /** The only device that a key may be. */
  device?: string;
  createdAt: string;
  expiresAt?: string;
}

export interface User {
  name: string;
  role: Role;
  createdAt: string;
}

export interface SignIn {
  signedIn: boolean;
  name?: string;
  role?: Role;
  /** The user has a password here, and can change it. */
  isLocal?: boolean;
  /** Signing in through OpenID Connect is on offer. */
  hasSso: boolean;
}

export interface AuditEntry {
  id: string;
  time: string;
  user: string;
  address: string;
  /** The method, the path and the query. */
  action: string;
  /** The JSON body, without its secrets. */
  details?: string;
  status: number;
}

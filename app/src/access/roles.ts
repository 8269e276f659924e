import type { Settings } from '../setup/settings.ts';
import type { Role } from '../specification/shapes.ts';

/** An unverified address counts for nothing: anybody can register under an administrator's. */
export const roleOf = (member: { email: string; is_verified: boolean }, { adminEmails }: Settings): Role =>
  member.is_verified && adminEmails.includes(member.email) ? 'admin' : 'user';

import type { Mailer } from '../access/mail.ts';
import type { Passwords } from '../access/passwords.ts';
import type { Fetch } from '../fetching/fetch.ts';
import type { Log } from '../setup/log.ts';
import type { Settings } from '../setup/settings.ts';
import type { Database } from '../storage/tables.ts';

export interface Clock {
  now(): Date;
  sleep(ms: number, signal: AbortSignal): Promise<void>;
}

/** Everything beyond the process. It is built once at start, and each part asks only for the members it uses. */
export interface Outside {
  settings: Settings;
  db: Database;
  clock: Clock;
  log: Log;
  mailer: Mailer;
  passwords: Passwords;
  fetch: Fetch;
  /** Aborted when the server begins to stop. */
  stopping: AbortSignal;
}

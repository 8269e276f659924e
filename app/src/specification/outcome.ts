import type { FieldError } from './shapes.ts';

export type NonEmpty<T> = readonly [T, ...T[]];

export interface Failure {
  kind: 'invalid' | 'unauthenticated' | 'forbidden' | 'not-found' | 'busy' | 'locked' | 'upstream' | 'broken';
  /** Written for the member, and safe to show. */
  message: string;
  errors?: FieldError[];
  retryAfterMs?: number;
  /** For the log only. */
  cause?: unknown;
}

export type Outcome<T> = { ok: true; value: T } | { ok: false; failure: Failure };

/** A step that crosses to the database or the network, and so may fail. */
export type Attempt<Command, Value = void> = (command: Command) => Promise<Outcome<Value>>;

/** A side effect. Every handler of a family is called, in order, for each of its events. */
export type Handler<Event> = (event: Event) => void | Promise<void>;

export type Failed<Type extends string> = { type: Type; failure: Failure };

/** The member of a union that has this `type`. */
export type Named<Union extends { type: string }, Type extends Union['type']> = Extract<Union, { type: Type }>;

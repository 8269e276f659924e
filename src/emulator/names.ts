import { inputError } from '../common/errors.js';
import { nearest } from '../common/nearest.js';

/** Azure's rule for the name of a site or a slot. It also makes the name safe in a path. */
export const isSiteName = (name: string): boolean => /^[a-z0-9]([a-z0-9-]{0,58}[a-z0-9])?$/i.test(name);

/** Azure ignores case in the names of resources and settings. */
export const sameName = (one: string | undefined, other: string | undefined): boolean =>
  one?.toLowerCase() === other?.toLowerCase();

export function byName<Value>(record: Readonly<Record<string, Value>>, name: string): Value | undefined {
  return Object.entries(record).find(([key]) => sameName(key, name))?.[1];
}

/** Narrows a name that a user typed to a key of `table`, or refuses it with the nearest one. */
export function oneOf<Name extends string>(table: Readonly<Record<Name, unknown>>, name: string, what: string): Name {
  const isKey = (key: string): key is Name => Object.hasOwn(table, key);
  if (isKey(name)) return name;
  const meant = nearest(name, Object.keys(table));
  throw inputError(
    `The emulator has no ${what} "${name}".${meant ? ` Did you mean "${meant}"?` : ''}`,
    `Choose from ${Object.keys(table).join(', ')}.`,
  );
}

import { createHash, randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { isRecord, tryParseJson } from '../../common/json.js';
import { byName } from '../names.js';

export type TemplateFunction = (...args: unknown[]) => unknown;

const MAX_RANGE = 10_000;

/** A function was given what it cannot take. The message never quotes the value, which might be a secret. */
export class BadArgument extends Error {}

function wrong(expected: string): never {
  throw new BadArgument(`expects ${expected}`);
}

export const asText = (value: unknown): string => (typeof value === 'string' ? value : wrong('a string'));
export const asBoolean = (value: unknown): boolean => (typeof value === 'boolean' ? value : wrong('a boolean'));
const asNumber = (value: unknown): number => (typeof value === 'number' ? value : wrong('a number'));
const asList = (value: unknown): unknown[] => (Array.isArray(value) ? value : wrong('an array'));
const asObject = (value: unknown): Record<string, unknown> => (isRecord(value) ? value : wrong('an object'));
const asSequence = (value: unknown): string | unknown[] => (typeof value === 'string' ? value : asList(value));
const asDivisor = (value: unknown): number => asNumber(value) || wrong('a divisor other than 0');
const lower = (value: unknown): string => asText(value).toLowerCase();
const has = (list: unknown[], item: unknown): boolean => list.some((one) => isDeepStrictEqual(one, item));
const distinct = (list: unknown[]): unknown[] => [...new Map(list.map((one) => [JSON.stringify(one), one])).values()];
const digest = (parts: unknown[]): Buffer => createHash('sha256').update(parts.map(asText).join('-')).digest();
const sizeOf = (value: unknown): number => (isRecord(value) ? Object.keys(value) : asSequence(value)).length;

function show(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return typeof value === 'string' ? value : value === null ? '' : JSON.stringify(value ?? wrong('a value'));
}

function order(one: unknown, other: unknown): number {
  return typeof one === 'string' ? one.localeCompare(asText(other), 'en') : asNumber(one) - asNumber(other);
}

function mergeDeep(one: Record<string, unknown>, other: Record<string, unknown>): Record<string, unknown> {
  const merged = Object.entries(other).map(([key, value]) => {
    const earlier = one[key];
    return [key, isRecord(earlier) && isRecord(value) ? mergeDeep(earlier, value) : value];
  });
  return { ...one, ...Object.fromEntries(merged) };
}

/** The functions that depend on their arguments alone. */
export const PURE_FUNCTIONS: Readonly<Record<string, TemplateFunction>> = {
  true: () => true,
  false: () => false,
  null: () => null,
  and: (...values) => values.map(asBoolean).every(Boolean),
  or: (...values) => values.map(asBoolean).some(Boolean),
  not: (value) => !asBoolean(value),
  bool: (value) => (typeof value === 'string' ? lower(value) === 'true' : Boolean(value)),
  equals: (one, other) => isDeepStrictEqual(one, other),
  less: (one, other) => order(one, other) < 0,
  lessOrEquals: (one, other) => order(one, other) <= 0,
  greater: (one, other) => order(one, other) > 0,
  greaterOrEquals: (one, other) => order(one, other) >= 0,
  coalesce: (...values) => values.find((value) => value !== null) ?? null,

  int: (value) => (/^-?\d+$/.test(show(value)) ? Number(value) : wrong('a whole number')),
  add: (one, other) => asNumber(one) + asNumber(other),
  sub: (one, other) => asNumber(one) - asNumber(other),
  mul: (one, other) => asNumber(one) * asNumber(other),
  div: (one, other) => Math.trunc(asNumber(one) / asDivisor(other)),
  mod: (one, other) => asNumber(one) % asDivisor(other),
  min: (...values) => Math.min(...values.flat().map(asNumber)),
  max: (...values) => Math.max(...values.flat().map(asNumber)),

  string: show,
  concat: (...values) => (Array.isArray(values[0]) ? values.flatMap(asList) : values.map(show).join('')),
  format: (pattern, ...values) =>
    asText(pattern).replace(/\{\{|\}\}|\{(\d+)(:[^}]*)?\}/g, (whole, index, specifier) => {
      if (index === undefined) return whole.charAt(0);
      if (specifier) wrong('placeholders with no format specifier, which the emulator does not support');
      return Number(index) < values.length ? show(values[Number(index)]) : wrong(`a value for {${index}}`);
    }),
  toLower: lower,
  toUpper: (value) => asText(value).toUpperCase(),
  trim: (value) => asText(value).trim(),
  replace: (value, old, fresh) => asText(value).split(asText(old)).join(asText(fresh)),
  split: (value, by) =>
    [by].flat().reduce<string[]>((parts, mark) => parts.flatMap((part) => part.split(asText(mark))), [asText(value)]),
  join: (list, mark) => asList(list).map(show).join(asText(mark)),
  substring: (value, from = 0, length = asText(value).length - asNumber(from)) => {
    const [start, end] = [asNumber(from), asNumber(from) + asNumber(length)];
    const fits = start >= 0 && start <= end && end <= asText(value).length;
    return fits ? asText(value).slice(start, end) : wrong('an index and a length within the string');
  },
  padLeft: (value, width, fill = ' ') => show(value).padStart(Math.min(asNumber(width), MAX_RANGE), asText(fill)),
  startsWith: (value, start) => lower(value).startsWith(lower(start)),
  endsWith: (value, end) => lower(value).endsWith(lower(end)),
  indexOf: (value, item) =>
    Array.isArray(value) ? value.findIndex((one) => isDeepStrictEqual(one, item)) : lower(value).indexOf(lower(item)),
  lastIndexOf: (value, item) => lower(value).lastIndexOf(lower(item)),
  base64: (value) => Buffer.from(asText(value)).toString('base64'),
  base64ToString: (value) => Buffer.from(asText(value), 'base64').toString(),
  uriComponent: (value) => encodeURIComponent(asText(value)),
  uri: (base, path) =>
    URL.canParse(asText(path), asText(base)) ? new URL(asText(path), asText(base)).href : wrong('an absolute base'),
  json: (value) => (value === 'null' ? null : (tryParseJson(asText(value)) ?? wrong('JSON'))),
  // Stable, and of the right shape, but not the values that Azure gives.
  uniqueString: (...parts) =>
    [...digest(parts).subarray(0, 13)].map((byte) => 'abcdefghijklmnopqrstuvwxyz234567'[byte % 32]).join(''),
  guid: (...parts) =>
    digest(parts)
      .toString('hex', 0, 16)
      .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  newGuid: () => randomUUID(),
  utcNow: (format) =>
    format === undefined
      ? new Date().toISOString().replace(/[-:]|\.\d+/g, '')
      : wrong('no format, which the emulator does not support'),

  array: (value) => (Array.isArray(value) ? value : [value]),
  createArray: (...values) => values,
  createObject: (...values) =>
    Object.fromEntries(values.flatMap((key, index) => (index % 2 ? [] : [[asText(key), values[index + 1] ?? null]]))),
  range: (start, count) =>
    asNumber(count) >= 0 && asNumber(count) <= MAX_RANGE
      ? Array.from({ length: asNumber(count) }, (_, index) => asNumber(start) + index)
      : wrong(`a count from 0 to ${MAX_RANGE}`),
  length: sizeOf,
  empty: (value) => value === null || sizeOf(value) === 0,
  first: (value) => asSequence(value).at(0) ?? null,
  last: (value) => asSequence(value).at(-1) ?? null,
  take: (value, count) => asSequence(value).slice(0, Math.max(0, asNumber(count))),
  skip: (value, count) => asSequence(value).slice(Math.max(0, asNumber(count))),
  flatten: (lists) => asList(lists).flatMap(asList),
  contains: (whole, item) => {
    if (isRecord(whole)) return byName(whole, asText(item)) !== undefined;
    return typeof whole === 'string' ? whole.includes(show(item)) : has(asList(whole), item);
  },
  union: (...values) =>
    Array.isArray(values[0]) ? distinct(values.flatMap(asList)) : values.map(asObject).reduce(mergeDeep, {}),
  intersection: (first, ...others) =>
    distinct(asList(first)).filter((item) => others.every((other) => has(asList(other), item))),
  items: (value) =>
    Object.entries(asObject(value))
      .sort(([one], [other]) => order(one, other))
      .map(([key, inner]) => ({ key, value: inner })),
  objectKeys: (value) => Object.keys(asObject(value)).sort(order),
  tryGet: (value, ...keys) => keys.reduce((inner, key) => member(inner, key) ?? null, value),
};

/** A property, whatever its case, or an element. */
export function member(value: unknown, key: unknown): unknown {
  if (Array.isArray(value)) return typeof key === 'number' ? value[key] : undefined;
  return isRecord(value) && typeof key === 'string' ? byName(value, key) : undefined;
}

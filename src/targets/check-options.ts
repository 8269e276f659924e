import { inputError } from '../common/errors.js';
import { isRecord } from '../common/json.js';
import { nearest } from '../common/nearest.js';
import { isTarget, type TargetOptions } from './target.js';

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

const MAX_TIMER_MS = 2 ** 31 - 1;

const isLine = (value: unknown): boolean => typeof value === 'string' && /^[^\p{Cc}]+$/u.test(value);
const lines: Rule = ['a list of non-empty strings', (value) => Array.isArray(value) && value.every(isLine)];
const targets: Rule = [
  'a list of target values, each defined before this one',
  (value) => Array.isArray(value) && value.every(isTarget),
];

const RULES: Readonly<Record<string, Rule>> = {
  name: ['one line of text', isLine],
  description: ['text', (value) => typeof value === 'string'],
  needs: targets,
  after: targets,
  when: ['true, false or a function', (value) => typeof value === 'boolean' || typeof value === 'function'],
  finally: targets,
  onFailure: targets,
  timeoutMs: [
    `a number of milliseconds from 1 to ${MAX_TIMER_MS}`,
    (value) => typeof value === 'number' && value >= 1 && value <= MAX_TIMER_MS,
  ],
  retries: ['a whole number, 0 or more', (value) => Number.isInteger(value) && Number(value) >= 0],
  inputs: lines,
  outputs: lines,
  env: lines,
  testResults: lines,
  artifacts: lines,
  run: ['a function', (value) => typeof value === 'function'],
} satisfies Record<keyof TargetOptions, Rule>;

/** Build files are run without a type check, and a misspelt `needs` would otherwise be a silent race. */
export function checkOptions(options: unknown, name: string): void {
  if (!isRecord(options)) throw inputError(`Target "${name}" has no options.`, 'Write `target({ run: () => ... })`.');
  for (const key in options) {
    const rule = Object.hasOwn(RULES, key) ? RULES[key] : undefined;
    if (!rule) {
      const meant = nearest(key, Object.keys(RULES));
      throw inputError(
        `Target "${name}" has an unknown option "${key}".`,
        meant ? `Did you mean "${meant}"?` : `The options are ${Object.keys(RULES).join(', ')}.`,
      );
    }
    if (options[key] !== undefined && !rule[1](options[key])) {
      throw inputError(`Target "${name}" has a wrong "${key}".`, `Make it ${rule[0]}.`);
    }
  }
}

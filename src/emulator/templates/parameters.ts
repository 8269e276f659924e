import { isDeepStrictEqual } from 'node:util';
import { at, isRecord, listAt, textAt } from '../../common/json.js';
import { byName } from '../names.js';
import { invalidTemplate } from './expression.js';

const TYPES: Readonly<Record<string, (value: unknown) => boolean>> = {
  String: (value) => typeof value === 'string',
  SecureString: (value) => typeof value === 'string',
  Int: Number.isInteger,
  Bool: (value) => typeof value === 'boolean',
  Array: Array.isArray,
  Object: isRecord,
  SecureObject: isRecord,
};

/** The type of a parameter or an output, spelled as ARM answers it. */
export function typeOf(name: string, declaration: unknown): string {
  const declared = textAt(declaration, 'type')?.toLowerCase();
  const type = Object.keys(TYPES).find((known) => known.toLowerCase() === declared);
  if (!type) throw invalidTemplate(`The type of '${name}' must be one of ${Object.keys(TYPES).join(', ')}.`);
  return type;
}

export const isSecure = (type: string): boolean => type.startsWith('Secure');

export function checkType(name: string, declaration: unknown, value: unknown): void {
  const type = typeOf(name, declaration);
  if (!TYPES[type]?.(value)) throw invalidTemplate(`The value of '${name}' is not of the expected type '${type}'.`);
}

export function checkNoneUnknown(declared: Record<string, unknown>, given: Record<string, unknown>): void {
  const unknown = Object.keys(given).filter((name) => byName(declared, name) === undefined);
  if (unknown.length === 0) return;
  throw invalidTemplate(
    `The template parameters '${unknown.join(', ')}' are not present in the original template. The only supported parameters are '${Object.keys(declared).join(', ')}'.`,
  );
}

/** The value that was given for a parameter, or else its default, once it has passed the declaration's limits. */
export function parameterValue(
  name: string,
  declaration: unknown,
  given: unknown,
  evaluate: (value: unknown) => unknown,
): unknown {
  if (at(given, 'reference')) {
    throw invalidTemplate(`The emulator has no Key Vault, so give the parameter '${name}' a value.`);
  }
  const value = at(given, 'value') ?? evaluate(at(declaration, 'defaultValue')) ?? null;
  if (value === null && at(declaration, 'nullable')) return null;
  if (value === null) throw invalidTemplate(`The value for the template parameter '${name}' is not provided.`);
  checkType(name, declaration, value);

  const allowed = listAt(declaration, 'allowedValues');
  const isAllowed = (one: unknown): boolean => allowed.some((other) => isDeepStrictEqual(one, other));
  if (allowed.length > 0 && !isAllowed(value) && !(Array.isArray(value) && value.every(isAllowed))) {
    throw invalidTemplate(`The value for the parameter '${name}' is not one of ${JSON.stringify(allowed)}.`);
  }
  const measure = typeof value === 'number' ? 'Value' : 'Length';
  const size = typeof value === 'string' || Array.isArray(value) ? value.length : Number(value);
  const [least, most] = [at(declaration, `min${measure}`), at(declaration, `max${measure}`)];
  if (typeof least === 'number' && size < least) {
    throw invalidTemplate(`The value for the parameter '${name}' is below its min${measure} of ${least}.`);
  }
  if (typeof most === 'number' && size > most) {
    throw invalidTemplate(`The value for the parameter '${name}' is above its max${measure} of ${most}.`);
  }
  return value;
}

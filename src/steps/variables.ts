import { inputError } from '../common/errors.js';
import { currentScope } from '../common/scope.js';

/** Secrets read at the top of a build file, before there is a run to tell. Each run starts by masking them. */
export const earlySecrets = new Set<string>();

/** The values of these environment variables. Names all that are missing or empty in one error. */
export function requireEnv<Name extends string>(...names: Name[]): Record<Name, string>;
export function requireEnv(...names: string[]): Record<string, string> {
  // Azure Pipelines leaves `$(NAME)` as it is when it knows no such variable.
  const missing = names.filter((name) => /^\s*$|^\$\([\w.]+\)$/.test(process.env[name] ?? ''));
  if (missing.length > 0) {
    throw inputError(
      `${missing.length > 1 ? 'These variables are' : 'This variable is'} not set: ${missing.join(', ')}.`,
      `Set ${missing.length > 1 ? 'them' : 'it'} in the environment, or pass -e ${missing[0]}=VALUE.`,
    );
  }
  return Object.fromEntries(names.map((name) => [name, process.env[name] ?? '']));
}

/** The value of a required environment variable, which is kept out of all output from now on. */
export function secret(name: string): string {
  const value = requireEnv(name)[name] ?? '';
  const scope = currentScope();
  if (scope) scope.mask(value);
  else earlySecrets.add(value);
  return value;
}

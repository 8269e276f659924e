import type { Arguments } from './command.js';
import { withJsonFailure } from './json-failure.js';

/** Prints a command's answer, in words or as JSON, and hands it back for the exit code. */
export async function answer<T>(
  given: Arguments<'json'>,
  work: () => Promise<T>,
  word: (result: T) => string,
): Promise<T> {
  const json = given.has('json');
  const result = await withJsonFailure(json, work);
  console.log(json ? JSON.stringify(result) : word(result));
  return result;
}

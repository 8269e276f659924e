import { at, isRecord } from '../common/json.js';

/** An empty object where the path ends early or at something else. */
export const objectAt = (value: unknown, ...keys: string[]): Record<string, unknown> => {
  const found = at(value, ...keys);
  return isRecord(found) ? found : {};
};

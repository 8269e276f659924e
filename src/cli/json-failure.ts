import { SlipwayError } from '../common/errors.js';

/** With --json, standard output is one JSON document even when the work fails. */
export async function withJsonFailure<T>(json: boolean, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (json && error instanceof SlipwayError) {
      console.log(JSON.stringify({ status: 'failed', exitCode: error.exitCode, error: error.message }));
    }
    throw error;
  }
}

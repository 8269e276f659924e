/** Something that the operator must put right. Its message says what, and is printed without a stack. */
export class SetupError extends Error {
  override name = 'SetupError';
}

/** Node reports a host that refused on every address as an AggregateError with no message of its own. */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return reasonOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

export function exitWith(error: unknown): never {
  const isBug = error instanceof Error && !(error instanceof SetupError);
  // Only the stack: an error's other fields can hold a connection string.
  console.error(isBug ? error.stack : reasonOf(error));
  process.exit(1);
}

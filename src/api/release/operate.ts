import { currentScope, type Scope, withScope } from '../../common/scope.js';
import type { Emit } from '../../release/events.js';
import type { SiteOptions } from '../../release/options.js';
import { Connection } from '../../release/site.js';
import { Secrets } from '../../report/secrets.js';
import { redactError } from '../../targets/failure.js';
import { emitToScope } from './perform.js';

/** Runs work on a site that is no release: with masking and cancellation, but no graph and no time report. */
export function operate<T>(options: SiteOptions, work: (connection: Connection, emit: Emit) => Promise<T>): Promise<T> {
  const scope = currentScope() ?? plainScope(options);
  const emit: Emit = (event) => event.type === 'connected' || emitToScope(event);
  return withScope(scope, async () => {
    const connection = new Connection(options, emit);
    try {
      return await work(connection, emit);
    } catch (error) {
      redactError(error, (text) => scope.redact(text));
      throw error;
    } finally {
      await connection.close();
    }
  });
}

function plainScope({ signal = new AbortController().signal, quiet, output = process.stderr }: SiteOptions): Scope {
  const secrets = new Secrets();
  const say = (text: string): void => void (quiet || output.write(`${secrets.redact(text)}\n`));
  return {
    signal,
    log: say,
    warn: say,
    progress: () => undefined,
    mask: (secret) => void secrets.add(secret),
    redact: (text) => secrets.redact(text),
  };
}

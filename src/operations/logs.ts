import { StringDecoder } from 'node:string_decoder';
import { NoReplyError } from '../common/http.js';
import { redact } from '../common/masking.js';
import { currentScope } from '../common/scope.js';
import { pause } from '../common/waiting.js';
import { AppLog } from '../kudu/app-log.js';
import { deploymentLog, listDeployments } from '../kudu/deployments.js';
import { FRONT_END_LIMIT_MS, type Kudu } from '../kudu/kudu.js';
import type { SiteOptions } from '../release/options.js';
import type { Connection } from '../release/site.js';
import { reachSite } from './reach.js';

const LINES = 100;
const RECONNECT_MS = 1000;

export interface LogOptions extends SiteOptions {
  /** Is given the end of the app's log, and then each new line. */
  follow?: ((line: string) => void) | undefined;
}

export interface Logs {
  deployment: string[];
  app: string[];
}

export async function readLogs(connection: Connection, { follow }: LogOptions): Promise<Logs> {
  const { kudu, os } = await reachSite(connection);
  const [last] = await listDeployments(kudu);
  const deployment = (last ? await deploymentLog(kudu, last.id) : []).map(({ text, isDetail }) =>
    redact(isDetail ? `  ${text}` : text),
  );
  const app = (await new AppLog(kudu, os).since(new Map())).slice(-LINES).map(redact);
  if (follow) {
    for (const line of app) follow(line);
    await stream(kudu, follow).catch((error: unknown) => {
      if (!currentScope()?.signal.aborted) throw error;
    });
  }
  return { deployment, app };
}

/** Kudu ends the stream after a while, and whenever it restarts. */
async function stream(kudu: Kudu, onLine: (line: string) => void): Promise<never> {
  for (;;) {
    const decoder = new StringDecoder();
    let unfinished = '';
    const onData = (chunk: Buffer): void => {
      // Whole lines only, or a secret could pass in two halves.
      const lines = (unfinished + decoder.write(chunk)).split(/\r?\n/);
      unfinished = lines.pop() ?? '';
      for (const line of lines) onLine(redact(line));
    };
    await kudu
      .expect('stream its log', '/api/logstream', { onData, timeoutMs: FRONT_END_LIMIT_MS })
      .catch((error: unknown) => {
        if (!(error instanceof NoReplyError)) throw error;
      });
    await pause(RECONNECT_MS);
  }
}

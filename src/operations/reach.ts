import { explainRefusal } from '../release/preflight.js';
import { readConfiguration } from '../release/settings/apply.js';
import type { Connection, Site } from '../release/site.js';

/** The site, once its settings are masked and its Kudu is known to let us in. */
export async function reachSite(connection: Connection): Promise<Site> {
  const site = await connection.site();
  await readConfiguration(site, false).catch(explainRefusal(site));
  await site.kudu.settings().catch(explainRefusal(site));
  return site;
}

import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { Records } from '../kudu/records.js';
import { WebJobs } from '../kudu/webjobs.js';
import { Home } from './home.js';
import { Logs } from './logs.js';
import { PackageMount } from './package-mount.js';
import type { Site } from './site.js';
import { Worker } from './worker.js';

/** All that travels in a swap: the home folder, the app's process and Kudu's memory. */
export class Instance {
  readonly affinity: string;
  readonly home: Home;
  readonly records: Records;
  readonly logs = new Logs(this);
  readonly mount = new PackageMount(this);
  readonly worker = new Worker(this);
  readonly jobs = new WebJobs(this);
  /** Held while a deployment runs. Aborting it fails that deployment. */
  deploymentLock: AbortController | undefined;
  kuduDownUntil = 0;
  resetsNextPoll = false;

  constructor(public site: Site) {
    const { instanceId } = site.record;
    this.affinity = createHash('sha256').update(instanceId).digest('hex');
    this.home = new Home(join(site.cloud.settings.dir, 'sites', instanceId));
    this.records = new Records(this.home);
  }

  restartKudu(downtimeMs: number): void {
    this.kuduDownUntil = Date.now() + downtimeMs;
    this.deploymentLock?.abort(new Error('Deployment has been stopped due to SCM container restart.'));
  }

  async close(): Promise<void> {
    await this.worker.close();
    await this.mount.release();
  }
}

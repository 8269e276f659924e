import { parentPort } from 'node:worker_threads';
import { ALLOWED, BatchCompressor, CLAIMED, type CompressJob } from './batches.js';
import { runStatJob } from './look-ahead.js';
import type { Job } from './threads.js';

parentPort?.on('message', (job: Job) => (job.kind === 'stat' ? runStatJob(job) : runCompressJob(job)));

function runCompressJob(job: CompressJob): void {
  const { counters, batchEnds } = job;
  const compressor = new BatchCompressor(job);
  while (Atomics.load(counters, CLAIMED) < batchEnds.length) {
    const allowed = Atomics.load(counters, ALLOWED);
    const result = compressor.next();
    if (result) parentPort?.postMessage(result, [result.data.buffer]);
    else if (allowed < batchEnds.length) Atomics.wait(counters, ALLOWED, allowed);
  }
}

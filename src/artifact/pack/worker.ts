import { parentPort, workerData } from 'node:worker_threads';
import { ALLOWED, BatchCompressor, CLAIMED, type SharedWork } from './batches.js';

const work: SharedWork = workerData;
const compressor = new BatchCompressor(work);

while (Atomics.load(work.counters, CLAIMED) < work.batches.length) {
  const allowed = Atomics.load(work.counters, ALLOWED);
  const result = compressor.next();
  if (result) parentPort?.postMessage(result, [result.data.buffer]);
  else if (allowed < work.batches.length) Atomics.wait(work.counters, ALLOWED, allowed);
}

import { once } from 'node:events';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { generate } from 'selfsigned';
import { onTestFinished } from 'vitest';
import { scratch } from './index.js';

/** An https server on loopback, with a certificate of its own. */
export async function tlsServer(handle) {
  const extensions = [{ name: 'subjectAltName', altNames: [{ type: 2, value: 'localhost' }] }];
  const { cert, private: key } = await generate([{ name: 'commonName', value: 'stand-in' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions,
  });
  const server = createServer({ cert, key }, handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return {
    url: `https://localhost:${server.address().port}`,
    certificate: cert,
    caFile: join(scratch({ 'ca.pem': cert }), 'ca.pem'),
  };
}

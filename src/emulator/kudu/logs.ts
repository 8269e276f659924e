import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { json, text } from '../http/reply.js';
import type { Routes } from '../http/router.js';
import { kuduTime } from './history.js';
import type { KuduCall } from './server.js';
import { kuduSettings } from './settings.js';
import { vfsUrl } from './vfs.js';

const HEARTBEAT_MS = 60_000;
const MAX_BACKLOG_BYTES = 1024 * 1024;

export const logRoutes: Routes<KuduCall> = {
  'GET /api/logs/docker': (kudu) => {
    if (!kudu.site.linux) return text(404, 'No route registered for /api/logs/docker');
    const folder = join(kudu.instance.home.path, 'LogFiles');
    const names = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('_docker.log')) : [];
    const files = names.map((name) => {
      const path = join(folder, name);
      const { size, mtimeMs } = statSync(path);
      const machineName = name.replace(/^\d+_\d+_\d+_|_docker\.log$/g, '');
      return { machineName, lastUpdated: kuduTime(mtimeMs), size, href: vfsUrl(kudu, path), path };
    });
    return json(200, files);
  },
  'GET /api/logstream/*': streamLogs,
  'GET /logstream/*': streamLogs,
};

function streamLogs({ instance, call }: KuduCall, folder = '') {
  const body = new PassThrough();
  const say = (line: string): void => {
    if (body.writable && body.writableLength < MAX_BACKLOG_BYTES) body.write(line);
  };
  const remark = (message: string): void => say(`${new Date().toISOString().slice(0, 19)}  ${message}\r\n`);
  const filter = call.query('filter')?.toLowerCase() ?? '';
  const follow = (line: string, file: string): void => {
    if (`/${file}`.toLowerCase().startsWith(folder.toLowerCase()) && line.toLowerCase().includes(filter)) say(line);
  };
  const heartbeat = setInterval(() => remark('No new trace in the past 1 min(s).'), HEARTBEAT_MS);
  const limitSeconds = Math.min(Number(kuduSettings(instance).SCM_LOGSTREAM_TIMEOUT) || 7200, 86_400);
  const limit = setTimeout(() => body.end(), limitSeconds * 1000);
  instance.logs.followers.add(follow);
  body.on('close', () => {
    clearInterval(heartbeat);
    clearTimeout(limit);
    instance.logs.followers.delete(follow);
  });
  remark('Welcome, you are now connected to log-streaming service.');
  return { status: 200, headers: { 'content-type': 'text/plain; charset=utf-8' }, body };
}

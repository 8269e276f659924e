import { openArtifact } from '../../artifact/read.js';
import { withTemporaryFile } from '../../common/temporary.js';
import type { Listing } from '../../kudu/site-agent.js';
import { downloadFolder } from '../../kudu/vfs.js';
import type { Site } from '../site.js';

/** wwwroot's files from a download of it. Slower than a survey, but it writes nothing to the site, as a dry run must. */
export function downloadListing({ kudu }: Site): Promise<Listing> {
  return withTemporaryFile('wwwroot.zip', async (file) => {
    await downloadFolder(kudu, 'site/wwwroot', file);
    const zip = await openArtifact(file);
    zip.close();
    return new Map(Array.from(zip.files, ([path, { size, crc32 }]) => [path, { hash: 'unread', size, crc32 }]));
  });
}

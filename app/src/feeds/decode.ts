const byteOrderMarks = { efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };

// Without `stream`, some Node releases read windows-1252 as Latin-1, which loses curly quotes and the euro sign.
function decodeAs(encoding: string, bytes: Buffer, fatal: boolean): string {
  const decoder = new TextDecoder(encoding, { fatal });
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}

/** Feeds often lie about their encoding, so each claim is tried in turn until the bytes bear one out. */
export function decodeFeed(bytes: Buffer, contentType = ''): string {
  const start = bytes.toString('hex', 0, 3);
  const claims = [
    Object.entries(byteOrderMarks).find(([mark]) => start.startsWith(mark))?.[1],
    /charset\s*=\s*"?([\w.:-]+)/i.exec(contentType)?.[1],
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf-16)([\w.:-]+)/i.exec(bytes.toString('latin1', 0, 256))?.[1],
    'utf-8',
  ];
  for (const encoding of claims) {
    try {
      if (encoding) return decodeAs(encoding, bytes, true);
    } catch {
      // An unknown name, or bytes that are not in it.
    }
  }
  return decodeAs('windows-1252', bytes, false);
}

// biome-ignore-all lint/suspicious/noControlCharactersInRegex: these are what it removes
const CONTROL = /[\x00-\x08\x0b-\x1f\x7f-\x9f]/;
const SEQUENCE = /\x1b\[[0-?]*[ -/]*[@-~]|\x1b\][^\x07\x1b]*(?:\x07|\x1b\\)|[\x00-\x08\x0b-\x1f\x7f-\x9f]/g;
const COLOUR = /^\x1b\[[\d;:]*m$/;

/** Text from a target as lines that are safe to print: no secrets, and no control sequences but colours. */
export function cleanLines(text: string, redact: (text: string) => string, keepColour: boolean): string[] {
  return redact(text)
    .split(/\r\n?|\n/)
    .map((line) => {
      if (!CONTROL.test(line)) return line;
      // A colour in the middle of a secret hides it from the search, but not from the reader.
      const bare = line.replace(SEQUENCE, '');
      const redacted = redact(bare);
      if (!keepColour || redacted !== bare) return redacted;
      return `${line.replace(SEQUENCE, (sequence) => (COLOUR.test(sequence) ? sequence : ''))}\x1b[0m`;
    });
}

import { Parser } from 'htmlparser2';
import { oneLine } from '../core/text.ts';

const unseen = new Set(['script', 'style', 'template']);
const breaksText = /^(p|br|div|li|h\d|tr|td|blockquote|pre|figcaption)$/;

// Only titles and short summaries are kept, so the rest of a long article need not be parsed.
const maxHtmlLength = 20_000;

/** What a reader would see of some HTML, as one line of plain text. */
export function textOfHtml(html: string | undefined): string {
  let text = '';
  let hiddenDepth = 0;
  const onTag = (step: number) => (name: string) => {
    if (unseen.has(name)) hiddenDepth += step;
    if (breaksText.test(name)) text += ' ';
  };
  const ontext = (part: string) => {
    if (hiddenDepth === 0) text += part;
  };
  new Parser({ onopentagname: onTag(1), onclosetag: onTag(-1), ontext }).end(html?.slice(0, maxHtmlLength));
  return oneLine(text);
}

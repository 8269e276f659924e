import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Secrets } from '../../src/report/secrets.js';

const masking = (...values) => {
  const secrets = new Secrets();
  for (const value of values) secrets.add(value);
  return secrets;
};

test('a secret is hidden in plain, URL-encoded, JSON-escaped and base64 form', () => {
  const secret = 'p@ss "wörd"/+~1?';
  const forms = [
    secret,
    encodeURIComponent(secret),
    new URLSearchParams({ s: secret }).toString().slice(2),
    JSON.stringify(secret).slice(1, -1),
    Buffer.from(secret).toString('base64'),
    Buffer.from(secret).toString('base64url'),
  ];
  expect(forms.map((form) => masking(secret).redact(`<${form}>`))).toEqual(forms.map(() => '<***>'));
});

test('a secret inside longer base64 leaves at most its edges, wherever it starts', () => {
  const text = fc.string({ maxLength: 12 });
  fc.assert(
    fc.property(text, fc.stringMatching(/^[!-~]{8,40}$/), text, (before, secret, after) => {
      const shown = masking(secret).redact(Buffer.from(before + secret + after).toString('base64'));
      expect(shown.replace(/[*=]/g, '').length).toBeLessThanOrEqual(((before + after).length * 4) / 3 + 3);
    }),
    { seed: 7 },
  );
});

test('secrets that overlap or contain each other leave nothing showing', () => {
  expect(masking('abcdef', 'cd', 'efgh').redact('-abcdefgh-')).toBe('-***-');
});

test('each line of a secret is hidden by itself, and a blank secret hides nothing', () => {
  expect(masking('first-line\r\nsecond-line', ' ').redact('a second-line b')).toBe('a *** b');
});

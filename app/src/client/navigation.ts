import { useEffect, useState } from 'preact/hooks';

/** Pages live after the #, which leaves every path to the API. */
export const href = (...segments: (string | undefined)[]): string =>
  `#/${segments.flatMap((segment) => (segment ? encodeURIComponent(segment) : [])).join('/')}`;

export const replacePage = (...segments: string[]): void => location.replace(href(...segments));

function currentSegments(): string[] {
  try {
    return location.hash.slice(2).split('/').map(decodeURIComponent);
  } catch {
    return ['not-found'];
  }
}

export function useSegments(): string[] {
  const [segments, setSegments] = useState(currentSegments);
  useEffect(() => {
    const update = () => setSegments(currentSegments());
    addEventListener('hashchange', update);
    // The address may have changed before this began to listen.
    update();
    return () => removeEventListener('hashchange', update);
  }, []);
  return segments;
}

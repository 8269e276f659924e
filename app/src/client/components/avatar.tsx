import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { defaultPicture } from '../../profile/default-picture.ts';
import type { Author } from '../../specification/shapes.ts';

const toneCount = 6;

/** Initials stand in for a picture that is not set or does not load. */
export function Avatar({ author, size = 'medium' }: { author: Author; size?: 'medium' | 'large' }): VNode {
  const [brokenUrl, setBrokenUrl] = useState('');
  const { id, imageUrl, firstName, lastName } = author;
  return (
    <span class={`avatar avatar-${size} tone-${Number(id) % toneCount}`} aria-hidden="true">
      {imageUrl === defaultPicture || imageUrl === brokenUrl ? (
        [firstName, lastName].map(([initial]) => initial).join('')
      ) : (
        <img src={imageUrl} alt="" loading="lazy" onError={() => setBrokenUrl(imageUrl)} />
      )}
    </span>
  );
}

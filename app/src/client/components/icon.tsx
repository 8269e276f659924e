import type { VNode } from 'preact';

const paths = {
  Articles: 'M7 3h7l5 5v13H7a2 2 0 0 1-2-2V5a2 2 0 0 1 2-2zM14 3v5h5M9 13h6M9 17h6',
  Videos: 'M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2zM10 9l5 3-5 3z',
  Podcasts: 'M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 18v3',
  Answers: 'M6 4h12a2 2 0 0 1 2 2v9a2 2 0 0 1-2 2h-7l-5 4v-4a2 2 0 0 1-2-2V6a2 2 0 0 1 2-2zM9 10.5l2 2 4-4',
  unknown: 'M8 16l9-9M9 7h8v8',
  star: 'M12 3.5l2.6 5.5 5.9.8-4.3 4.1 1 6-5.2-2.9-5.2 2.9 1-6-4.3-4.1 5.9-.8z',
  search: 'M4 11a7 7 0 1 0 14 0 7 7 0 0 0-14 0zM16 16l5 5',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  plus: 'M12 6v12M6 12h12',
};

export const Icon = ({ name }: { name: keyof typeof paths }): VNode => (
  <svg class={`icon icon-${name}`} viewBox="0 0 24 24" aria-hidden="true">
    <path d={paths[name]} />
  </svg>
);

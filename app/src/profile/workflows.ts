import { identityErrors, tidyIdentity, unless } from '../access/workflows.ts';
import { invalid } from '../core/outcome.ts';
import type { Named } from '../specification/outcome.ts';
import type { ProfileEvent, ProfileForm, TopicChange, TopicEvent } from '../specification/profile.ts';

type Validation = Named<ProfileEvent, 'ProfileValidated' | 'ProfileNotValidated'>;

export function validateProfile(memberId: number, typed: ProfileForm): [Validation] {
  const form = { ...tidyIdentity(typed), bio: typed.bio.trim() };
  const errors = [...identityErrors(form), ...unless(form.bio.length <= 2000, 'bio', 'Use at most 2,000 characters.')];
  return errors.length === 0
    ? [{ type: 'ProfileValidated', memberId, form }]
    : [{ type: 'ProfileNotValidated', failure: invalid(...errors) }];
}

export function topicEvents(memberId: number, { before, after }: TopicChange): TopicEvent[] {
  const each = (type: TopicEvent['type'], names: string[], except: Set<string>): TopicEvent[] =>
    names.filter((name) => !except.has(name)).map((name) => ({ type, memberId, name }));
  return [...each('TopicAdded', after, new Set(before)), ...each('TopicRemoved', before, new Set(after))];
}

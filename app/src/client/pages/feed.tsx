import type { VNode } from 'preact';
import type { AuthoredLink, User } from '../../specification/shapes.ts';
import { post } from '../api.ts';
import { Action } from '../components/action.tsx';
import { Heading } from '../components/heading.tsx';
import { Icon } from '../components/icon.tsx';
import { LinkList } from '../components/link-list.tsx';
import { Empty, Paged } from '../components/states.tsx';
import { useList } from '../loading.ts';
import { href } from '../navigation.ts';
import { counted } from '../wording.ts';

export function FeedPage({ user }: { user: User }): VNode {
  const list = useList<AuthoredLink>('/feed');
  const observe = (linkIds: number[] | 'all') => post('observelinks', { linkIds }).then(list.reload);
  const isFollowing = user.subscriptions.length > 0;

  const empty = (
    <Empty title={isFollowing ? 'You are all caught up' : 'Follow an expert to fill your feed'}>
      <p>New work from the experts you follow appears here until you have seen it.</p>
      <a class="button primary" href={href()}>
        Browse experts
      </a>
    </Empty>
  );

  return (
    <div class="column stack">
      <header class="section-head">
        <div>
          <Heading>New for you</Heading>
          <p class="facts">
            <a href={href('experts', user.profile.id, 'subscriptions')}>
              You follow {counted(user.subscriptions.length, 'expert')}
            </a>
          </p>
        </div>
        {Boolean(list.value?.items.length) && <Action run={() => observe('all')}>Mark all as seen</Action>}
      </header>
      <Paged list={list} empty={empty}>
        {(links) => (
          <LinkList
            links={links}
            // If this fails, the link simply stays in the feed.
            onOpen={({ id }) => observe([id]).catch(() => {})}
            actions={({ id, title }) => (
              <Action look="quiet" label={`Seen: ${title}`} run={() => observe([id])}>
                <Icon name="check" /> Seen
              </Action>
            )}
          />
        )}
      </Paged>
    </div>
  );
}

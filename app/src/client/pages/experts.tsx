import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { TopicLinks } from '../components/choices.tsx';
import { ExpertCards } from '../components/expert-cards.tsx';
import { Heading } from '../components/heading.tsx';
import { Icon } from '../components/icon.tsx';
import { Empty } from '../components/states.tsx';
import { useResource } from '../loading.ts';
import { href, replacePage } from '../navigation.ts';

const typingPauseMs = 200;

export function ExpertsPage({ search = '' }: { search?: string }): VNode {
  const topics = useResource<string[]>('/topics');
  const [typed, setTyped] = useState(search);
  useEffect(() => setTyped(search), [search]);

  // The search is kept in the address, so that Back returns to it.
  useEffect(() => {
    if (typed === search) return;
    const from = location.hash;
    const timer = setTimeout(() => location.hash === from && replacePage(typed && 'search', typed), typingPauseMs);
    return () => clearTimeout(timer);
  }, [typed, search]);

  const empty = search ? (
    <Empty title={`No expert matches “${search}”`}>
      <p>Try fewer words, or the name of a topic.</p>
    </Empty>
  ) : (
    <Empty title="No experts yet">
      <p>Name your blog, channel or feed, and Nikeza gathers your work by itself.</p>
      <a class="button primary" href={href('register')}>
        Be the first
      </a>
    </Empty>
  );

  return (
    <>
      <section class="hero">
        <Heading>Learn from people who know</Heading>
        <p class="lead">Follow experts, and find their articles, videos, podcasts and answers in one place.</p>
        <search class="search">
          <Icon name="search" />
          <input
            type="search"
            aria-label="Search experts"
            placeholder="Search by name or topic"
            maxLength={100}
            value={typed}
            onInput={({ currentTarget }) => setTyped(currentTarget.value)}
          />
        </search>
        <TopicLinks label="Popular topics" names={topics.value?.slice(0, 8) ?? []} />
      </section>
      <ExpertCards path={`/providers?pageSize=24&${new URLSearchParams({ search })}`} empty={empty} />
    </>
  );
}

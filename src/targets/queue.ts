/** A binary heap that gives out the item with the lowest rank first. */
export class RankedQueue<Item extends { readonly rank: number }> {
  readonly #items: Item[] = [];

  add(item: Item): void {
    let index = this.#items.length;
    while (index > 0) {
      const parent = this.#items[(index - 1) >> 1];
      if (!parent || parent.rank <= item.rank) break;
      this.#items[index] = parent;
      index = (index - 1) >> 1;
    }
    this.#items[index] = item;
  }

  take(): Item | undefined {
    const first = this.#items[0];
    const last = this.#items.pop();
    if (!last || last === first) return first;
    let index = 0;
    for (;;) {
      const left = 2 * index + 1;
      const lower = (this.#items[left + 1]?.rank ?? Infinity) < (this.#items[left]?.rank ?? Infinity) ? left + 1 : left;
      const child = this.#items[lower];
      if (!child || child.rank >= last.rank) break;
      this.#items[index] = child;
      index = lower;
    }
    this.#items[index] = last;
    return first;
  }
}

/** First in, first out. */
export class Queue<Item> {
  /** Those before `takenCount` have gone, and are cut off once they are half. */
  private items: Item[] = [];
  private takenCount = 0;

  get size(): number {
    return this.items.length - this.takenCount;
  }

  push(item: Item): void {
    // A new list is young, and so does not keep its items from being collected cheaply.
    if (this.items.length === 0) this.items = [item];
    else this.items.push(item);
  }

  /** Only when it is not empty. */
  take(): Item {
    const item = this.items[this.takenCount++];
    if (2 * this.takenCount >= this.items.length) {
      this.items = this.items.slice(this.takenCount);
      this.takenCount = 0;
    }
    return item;
  }
}

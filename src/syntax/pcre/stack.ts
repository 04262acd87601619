/** A growing stack of integers, pushed in pairs. */
export class Stack {
  length = 0;
  private items = new Int32Array(64);

  push(first: number, second: number): void {
    if (this.length === this.items.length) {
      const larger = new Int32Array(this.length * 2);
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = first;
    this.items[this.length++] = second;
  }

  pop(): number {
    return this.items[--this.length] as number;
  }
}

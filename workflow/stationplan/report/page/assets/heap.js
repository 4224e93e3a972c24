// A binary heap of [cost, node], with the least cost first.

class Heap {
  items = [];

  push(item) {
    const { items } = this;
    let at = items.length;
    for (; at && items[(at - 1) >> 1][0] > item[0]; at = (at - 1) >> 1) items[at] = items[(at - 1) >> 1];
    items[at] = item;
  }

  pop() {
    const { items } = this;
    const [least, last] = [items[0], items.pop()];
    let at = 0;
    for (let child = 1; child < items.length; child = 2 * at + 1) {
      if (child + 1 < items.length && items[child + 1][0] < items[child][0]) child++;
      if (items[child][0] >= last[0]) break;
      items[at] = items[child];
      at = child;
    }
    if (items.length) items[at] = last;
    return least;
  }
}

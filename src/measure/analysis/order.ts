/**
 * The indices of `times` from the earliest on, ties in their own order. If some are given in `order`, only those, and
 * in place. A merge sort on typed arrays, as the built-in
 * sort with a comparison copies to the heap. It moves only what overlaps, so a log that is nearly in order costs O(n).
 */
export function timeOrder(times: Float64Array, order = indicesBelow(times.length)): Uint32Array {
  const count = order.length;
  const held = new Uint32Array(count);
  for (let width = 1; width < count; width *= 2) {
    for (let middle = width; middle < count; middle += 2 * width) {
      const end = Math.min(middle + width, count);
      let at = middle;
      while (at > middle - width && times[order[at - 1]] > times[order[middle]]) at--;
      const overlap = middle - at;
      for (let k = 0; k < overlap; k++) held[k] = order[at + k];
      for (let left = 0, right = middle; left < overlap; at++) {
        order[at] = right === end || times[held[left]] <= times[order[right]] ? held[left++] : order[right++];
      }
    }
  }
  return order;
}

function indicesBelow(count: number): Uint32Array {
  const indices = new Uint32Array(count);
  for (let index = 0; index < count; index++) indices[index] = index;
  return indices;
}

/**
 * The indices of `times` from the earliest on, ties in their own order. A merge sort on typed arrays, as the built-in
 * sort with a comparison copies to the heap, at four times the memory.
 */
export function timeOrder(times: Float64Array): Uint32Array {
  const count = times.length;
  let order = new Uint32Array(count).map((_, index) => index);
  if (times.every((time, index) => index === 0 || times[index - 1] <= time)) return order;
  let merged = new Uint32Array(count);
  for (let width = 1; width < count; width *= 2) {
    for (let start = 0; start < count; start += 2 * width) {
      const middle = Math.min(start + width, count);
      const end = Math.min(middle + width, count);
      for (let at = start, left = start, right = middle; at < end; at++) {
        const takesLeft = right === end || (left < middle && times[order[left]] <= times[order[right]]);
        merged[at] = takesLeft ? order[left++] : order[right++];
      }
    }
    [order, merged] = [merged, order];
  }
  return order;
}

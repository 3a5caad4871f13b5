/** The first address that callers may use for buffers. */
export function heapBase(): usize {
  return __heap_base;
}

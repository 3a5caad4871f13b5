import { ROW_BLOCK } from "../src/kernels/shared/lattice";
import { mulAdd } from "./vector";

/**
 * One class's part of mean value analysis, for a row of points that do not depend on each other:
 * throughput = jobs / (thinkTime + Σ demand[m] * from[m]), then to[m] = base[m] + throughput * demand[m] * from[m].
 * A row holds one line of `lineBytes` for each station, and the lanes run along the lines.
 */
export function latticeMeanValueRow(
  to: usize,
  base: usize,
  from: usize,
  lineBytes: usize,
  jobs: usize,
  throughputs: usize,
  demands: usize,
  demandsEnd: usize,
  thinkTime: f64,
  start: usize,
  end: usize,
): void {
  for (let block = start; block < end; block += 8 * ROW_BLOCK) {
    let a = f64x2.splat(thinkTime);
    let b = a;
    let c = a;
    let d = a;
    for (let at = demands, found = from + block; at < demandsEnd; at += 8, found += lineBytes) {
      const demand = v128.load64_splat(at);
      a = mulAdd(demand, v128.load(found), a);
      b = mulAdd(demand, v128.load(found, 16), b);
      c = mulAdd(demand, v128.load(found, 32), c);
      d = mulAdd(demand, v128.load(found, 48), d);
    }
    a = f64x2.div(v128.load(jobs + block), a);
    b = f64x2.div(v128.load(jobs + block, 16), b);
    c = f64x2.div(v128.load(jobs + block, 32), c);
    d = f64x2.div(v128.load(jobs + block, 48), d);
    v128.store(throughputs + block, a);
    v128.store(throughputs + block, b, 16);
    v128.store(throughputs + block, c, 32);
    v128.store(throughputs + block, d, 48);
    for (let at = demands, line = block; at < demandsEnd; at += 8, line += lineBytes) {
      const demand = v128.load64_splat(at);
      const found = from + line;
      const sum = base + line;
      v128.store(to + line, mulAdd(a, f64x2.mul(demand, v128.load(found)), v128.load(sum)));
      v128.store(to + line, mulAdd(b, f64x2.mul(demand, v128.load(found, 16)), v128.load(sum, 16)), 16);
      v128.store(to + line, mulAdd(c, f64x2.mul(demand, v128.load(found, 32)), v128.load(sum, 32)), 32);
      v128.store(to + line, mulAdd(d, f64x2.mul(demand, v128.load(found, 48)), v128.load(sum, 48)), 48);
    }
  }
}

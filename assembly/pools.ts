// The polynomials of multi-server stations, for a pair of models; see src/kernels/batch.ts.
// They lie in a row in memory, each followed by the product so far: 1, A₁, A₁, A₂, A₁A₂, …
import { recordAt } from "./singles";
import { largerLane, mulAdd, pairAt, powerOfTwo } from "./vector";

/** The degree of the product of all the pools' polynomials. */
@inline
export function poolDegree(servers: usize, pools: i32): i32 {
  let degree = 0;
  for (let m = 0; m < pools; m++) degree += largerLane(v128.load(pairAt(servers, m))) - 1;
  return degree;
}

/** The most pairs that `buildPools` lays out, when the pools have `servers` in all. */
@inline
export function poolWorkPairs(pools: i32, servers: i32): i32 {
  return 1 + servers + pools * servers;
}

/** Lays out the row at `work`, and returns the address of its last product. */
export function buildPools(records: usize, servers: usize, pools: i32, work: usize): usize {
  let product = work, degree = 0;
  v128.store(product, f64x2.splat(1));
  for (let m = 0; m < pools; m++) {
    const count = v128.load(pairAt(servers, m));
    const terms = largerLane(count);
    const polynomial = pairAt(product, degree + 1);
    fillPolynomial(polynomial, terms, count, f64x2.mul(count, v128.load(recordAt(records, m))));
    const next = pairAt(polynomial, terms);
    for (let n = 0; n < degree + terms; n++) {
      let sum = f64x2.splat(0);
      const end = pairAt(polynomial, min(terms, n + 1));
      const first = max(0, n - degree);
      for (let term = pairAt(polynomial, first), at = pairAt(product, n - first); term < end; term += 16, at -= 16) {
        sum = mulAdd(v128.load(term), v128.load(at), sum);
      }
      v128.store(pairAt(next, n), sum);
    }
    product = next;
    degree += terms - 1;
  }
  return product;
}

/** load^k / k! * (1 - k / servers), and 0 from k = servers on, all divided by the power of two just below e^load. */
function fillPolynomial(polynomial: usize, terms: i32, servers: v128, load: v128): void {
  let weight = f64x2.div(powerOfTwo(f64x2.neg(f64x2.floor(f64x2.mul(load, f64x2.splat(Math.LOG2E))))), servers);
  for (let k = 0; k < terms; k++) {
    const idle = f64x2.pmax(f64x2.sub(servers, f64x2.splat(<f64>k)), f64x2.splat(0));
    v128.store(pairAt(polynomial, k), f64x2.mul(weight, idle));
    weight = f64x2.mul(weight, f64x2.div(load, f64x2.splat(<f64>(k + 1))));
  }
}

/**
 * Adds to each pool's sum the jobs that its polynomial counts. Going back along the row, g, which ends at `last`,
 * takes in one polynomial after another, so the product before a pool and g together are everything but that pool.
 */
export function addPoolJobs(last: usize, servers: usize, pools: i32, product: usize, sums: usize): void {
  let degree = poolDegree(servers, pools);
  for (let m = pools - 1; m >= 0; m--) {
    const terms = largerLane(v128.load(pairAt(servers, m)));
    const polynomial = pairAt(product, -terms);
    degree -= terms - 1;
    product = pairAt(polynomial, -degree - 1);
    let jobs = v128.load(pairAt(sums, m));
    for (let j = 0; j <= degree; j++) {
      // From the top term down, the running sums add up to Σ k * term.
      let sum = f64x2.splat(0), counted = sum;
      for (let k = terms - 1, at = pairAt(last, -j - k); k >= 0; k--, at += 16) {
        counted = f64x2.add(counted, sum);
        sum = mulAdd(v128.load(pairAt(polynomial, k)), v128.load(at), sum);
      }
      v128.store(pairAt(last, -j), sum);
      jobs = mulAdd(counted, v128.load(pairAt(product, j)), jobs);
    }
    v128.store(pairAt(sums, m), jobs);
  }
}

// The sieve of Eratosthenes. Prints the sum of the numbers of primes up to n + 1, ..., n + 40.

"use strict";

function countPrimes(limit) {
  const composite = new Uint8Array(limit + 1);
  for (let i = 2; i * i <= limit; i++) {
    if (!composite[i]) for (let j = i * i; j <= limit; j += i) composite[j] = 1;
  }
  let count = 0;
  for (let i = 2; i <= limit; i++) if (!composite[i]) count++;
  return count;
}

function main(n) {
  let sum = 0;
  for (let k = 1; k <= 40; k++) sum += countPrimes(n + k);
  console.log(`${sum}`);
}

main(Number(process.argv[2]));

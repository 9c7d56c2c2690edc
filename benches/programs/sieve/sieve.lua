-- The sieve of Eratosthenes. Prints the sum of the numbers of primes up to n + 1, ..., n + 40.

local function count_primes(limit)
  local composite = {}
  for i = 1, limit do composite[i] = false end
  for i = 2, math.floor(math.sqrt(limit)) do
    if not composite[i] then
      for j = i * i, limit, i do composite[j] = true end
    end
  end
  local count = 0
  for i = 2, limit do
    if not composite[i] then count = count + 1 end
  end
  return count
end

local function main(n)
  local sum = 0
  for k = 1, 40 do sum = sum + count_primes(n + k) end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

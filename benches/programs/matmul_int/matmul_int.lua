-- The product of two random n by n matrices of integers, stored by rows. Prints a checksum of it.

local function next_random(x) return x * 48271 % 2147483647 end

local function random_matrix(n, seed)
  local a = {}
  for i = 1, n do
    a[i] = {}
    for j = 1, n do
      seed = next_random(seed)
      a[i][j] = seed % 100
    end
  end
  return a
end

local function multiply(a, b, n)
  local c = {}
  for i = 1, n do
    c[i] = {}
    for j = 1, n do
      local sum = 0
      for k = 1, n do sum = sum + a[i][k] * b[k][j] end
      c[i][j] = sum
    end
  end
  return c
end

local function main(n)
  local c, sum = multiply(random_matrix(n, 1), random_matrix(n, 2), n), 0
  for i = 1, n do
    for j = 1, n do sum = next_random(sum + c[i][j]) end
  end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

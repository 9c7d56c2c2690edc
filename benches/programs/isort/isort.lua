-- Insertion sort of n random integers. Prints a checksum of the sorted array.

local function next_random(x) return x * 48271 % 2147483647 end

local function isort(a, n)
  for j = 2, n do
    local key, i = a[j], j - 1
    while i > 0 and a[i] > key do
      a[i + 1] = a[i]
      i = i - 1
    end
    a[i + 1] = key
  end
end

local function main(n)
  local a, seed, sum = {}, 1, 0
  for i = 1, n do
    seed = next_random(seed)
    a[i] = seed % 1000000
  end
  isort(a, n)
  for i = 1, n do sum = next_random(sum + a[i]) end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

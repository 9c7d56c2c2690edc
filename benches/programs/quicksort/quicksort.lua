-- Quicksort, with Hoare's partition, of n random integers. Prints a checksum of the sorted array.

local function next_random(x) return x * 48271 % 2147483647 end

local function quicksort(a, low, high)
  if low >= high then return end
  local pivot, i, j = a[math.floor((low + high) / 2)], low, high
  while i <= j do
    while a[i] < pivot do i = i + 1 end
    while a[j] > pivot do j = j - 1 end
    if i <= j then
      a[i], a[j] = a[j], a[i]
      i, j = i + 1, j - 1
    end
  end
  quicksort(a, low, j)
  return quicksort(a, i, high)
end

local function main(n)
  local a, seed, sum = {}, 1, 0
  for i = 1, n do
    seed = next_random(seed)
    a[i] = seed
  end
  quicksort(a, 1, n)
  for i = 1, n do sum = next_random(sum + a[i]) end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

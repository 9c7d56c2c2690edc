-- Dijkstra's algorithm with a binary heap, on a random graph of n vertices with 8 edges out of each.
-- Prints the sum of the distances from each of the first 10 vertices to all that it reaches.

local DEGREE, SOURCES = 8, 10
local floor = math.floor

local function next_random(x) return x * 48271 % 2147483647 end

local function push(heap, key, item)
  local keys, items, i = heap.keys, heap.items, heap.size + 1
  heap.size = i
  while i > 1 do
    local parent = floor(i / 2)
    if keys[parent] <= key then break end
    keys[i], items[i] = keys[parent], items[parent]
    i = parent
  end
  keys[i], items[i] = key, item
end

local function remove_least(heap)
  local keys, items = heap.keys, heap.items
  local key, item = keys[heap.size], items[heap.size]
  local size, i = heap.size - 1, 1
  heap.size = size
  while 2 * i <= size do
    local child = 2 * i
    if child < size and keys[child + 1] < keys[child] then child = child + 1 end
    if keys[child] >= key then break end
    keys[i], items[i] = keys[child], items[child]
    i = child
  end
  keys[i], items[i] = key, item
end

local function total_distance(n, targets, weights, source)
  local distance, heap, total = {}, { size = 0, keys = {}, items = {} }, 0
  for u = 1, n do distance[u] = math.huge end
  distance[source] = 0
  push(heap, 0, source)
  while heap.size > 0 do
    local d, u = heap.keys[1], heap.items[1]
    remove_least(heap)
    if d == distance[u] then
      total = total + d
      for e = DEGREE * (u - 1) + 1, DEGREE * u do
        local v, through = targets[e], d + weights[e]
        if through < distance[v] then
          distance[v] = through
          push(heap, through, v)
        end
      end
    end
  end
  return total
end

local function main(n)
  local targets, weights, seed, sum = {}, {}, 1, 0
  for e = 1, DEGREE * n do
    seed = next_random(seed)
    targets[e] = seed % n + 1
    seed = next_random(seed)
    weights[e] = seed % 1000 + 1
  end
  for source = 1, math.min(n, SOURCES) do
    sum = sum + total_distance(n, targets, weights, source)
  end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

-- A hash table with linear probing that grows when half full; key 0 marks an empty slot. Inserts n
-- random keys, looks up those and 3n absent ones, and prints the sum of the values found.

local function next_random(x) return x * 48271 % 2147483647 end

local function new_map(capacity)
  local keys, values = {}, {}
  for i = 1, capacity do keys[i], values[i] = 0, 0 end
  return { count = 0, capacity = capacity, keys = keys, values = values }
end

local function find_slot(map, key)
  local keys, capacity = map.keys, map.capacity
  local i = key % capacity + 1
  while keys[i] ~= 0 and keys[i] ~= key do i = i == capacity and 1 or i + 1 end
  return i
end

local function grow(map)
  local larger = new_map(2 * map.capacity + 1)
  for i = 1, map.capacity do
    local key = map.keys[i]
    if key ~= 0 then
      local j = find_slot(larger, key)
      larger.keys[j], larger.values[j] = key, map.values[i]
    end
  end
  map.capacity, map.keys, map.values = larger.capacity, larger.keys, larger.values
end

local function put(map, key, value)
  if 2 * map.count >= map.capacity then grow(map) end
  local i = find_slot(map, key)
  if map.keys[i] == 0 then
    map.keys[i] = key
    map.count = map.count + 1
  end
  map.values[i] = value
end

local function get(map, key)
  local i = find_slot(map, key)
  return map.keys[i] == key and map.values[i] or 0
end

local function main(n)
  local map, key, sum = new_map(7), 1, 0
  for i = 1, n do
    key = next_random(key)
    put(map, key, i)
  end
  key = 1
  for _ = 1, 4 * n do
    key = next_random(key)
    sum = sum + get(map, key)
  end
  print(string.format("%.0f", sum))
end

main(tonumber(arg[1]))

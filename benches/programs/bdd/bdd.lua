-- Builds the binary decision diagram of the n queens problem, with one variable a square. Prints the
-- number of solutions and the number of conjunctions that were not in the computed table.
-- Each node carries a hash of its structure, which indexes that direct-mapped table.

-- A node is an array with these fields.
local VARIABLE, LOW, HIGH, HASH, CHAIN = 1, 2, 3, 4, 5
local COMPUTED = 65536

local function next_random(x) return x * 48271 % 2147483647 end

local function empty_slots(n)
  local slots = {}
  for i = 1, n do slots[i] = false end
  return slots
end

local zero, one = { 0, false, false, 1, false }, { 0, false, false, 2, false }

-- The unique table is chained, and doubles when full. Nodes are never freed.
local buckets, capacity, count = empty_slots(1024), 1024, 0

local lefts, rights, results = empty_slots(COMPUTED), empty_slots(COMPUTED), empty_slots(COMPUTED)
local misses = 0

local function grow()
  local larger = empty_slots(2 * capacity)
  for i = 1, capacity do
    local f = buckets[i]
    while f do
      local rest, j = f[CHAIN], f[HASH] % (2 * capacity) + 1
      f[CHAIN] = larger[j]
      larger[j] = f
      f = rest
    end
  end
  buckets, capacity = larger, 2 * capacity
end

local function make(v, low, high)
  if low == high then return low end
  local hash = next_random(next_random(low[HASH] + v) + high[HASH])
  local i = hash % capacity + 1
  local f = buckets[i]
  while f do
    if f[VARIABLE] == v and f[LOW] == low and f[HIGH] == high then return f end
    f = f[CHAIN]
  end
  f = { v, low, high, hash, buckets[i] }
  buckets[i] = f
  count = count + 1
  if count > capacity then grow() end
  return f
end

local function conjoin(f, g)
  if f == zero or g == one or f == g then return f end
  if g == zero or f == one then return g end
  local i = (next_random(f[HASH]) + g[HASH]) % COMPUTED + 1
  if lefts[i] == f and rights[i] == g then return results[i] end
  misses = misses + 1
  local v = math.min(f[VARIABLE], g[VARIABLE])
  local low = conjoin(f[VARIABLE] == v and f[LOW] or f, g[VARIABLE] == v and g[LOW] or g)
  local high = conjoin(f[VARIABLE] == v and f[HIGH] or f, g[VARIABLE] == v and g[HIGH] or g)
  local result = make(v, low, high)
  lefts[i], rights[i], results[i] = f, g, result
  return result
end

-- Some square of the row has a queen.
local function occupied(n, row)
  local f = zero
  for column = n - 1, 0, -1 do f = make(row * n + column, f, one) end
  return f
end

-- A queen on this square attacks none on a later square.
local function peaceful(n, row, column)
  local f = one
  for v = n * n - 1, row * n + column + 1, -1 do
    local down, across = math.floor(v / n) - row, math.abs(v % n - column)
    if down == 0 or across == 0 or down == across then f = make(v, f, zero) end
  end
  return make(row * n + column, one, f)
end

local function paths(f)
  if f == zero then return 0 end
  if f == one then return 1 end
  return paths(f[LOW]) + paths(f[HIGH])
end

local function main(n)
  zero[VARIABLE], one[VARIABLE] = n * n, n * n
  local board = one
  for row = 0, n - 1 do
    board = conjoin(board, occupied(n, row))
    for column = 0, n - 1 do board = conjoin(board, peaceful(n, row, column)) end
  end
  print(string.format("(%d, %d)", paths(board), misses))
end

main(tonumber(arg[1]))

-- A least-recently-used cache of 4096 entries: a circular doubly linked list, indexed by a chained hash
-- table. Requests n random keys out of 8192, and prints the sum of the times at which the hits were stored.

local CAPACITY, BUCKETS, KEYS = 4096, 4093, 8192

local function next_random(x) return x * 48271 % 2147483647 end

local function entry(key, value, chain)
  return { key = key, value = value, newer = false, older = false, chain = chain }
end

local function unlink(e)
  e.newer.older = e.older
  e.older.newer = e.newer
end

local function link_newest(head, e)
  e.newer, e.older = head, head.older
  head.older.newer = e
  head.older = e
end

local function find(buckets, key)
  local e = buckets[key % BUCKETS + 1]
  while e and e.key ~= key do e = e.chain end
  return e
end

local function evict_oldest(head, buckets)
  local e = head.newer
  unlink(e)
  local i = e.key % BUCKETS + 1
  local p = buckets[i]
  if p == e then
    buckets[i] = e.chain
  else
    while p.chain ~= e do p = p.chain end
    p.chain = e.chain
  end
end

local function add(head, buckets, key, value)
  local i = key % BUCKETS + 1
  buckets[i] = entry(key, value, buckets[i])
  link_newest(head, buckets[i])
end

local function main(n)
  local head, buckets = entry(0, 0, false), {}
  head.newer, head.older = head, head
  for i = 1, BUCKETS do buckets[i] = false end
  local size, seed, sum = 0, 1, 0
  for time = 1, n do
    seed = next_random(seed)
    local key = seed % KEYS
    local e = find(buckets, key)
    if e then
      unlink(e)
      link_newest(head, e)
      sum = sum + e.value
    else
      if size == CAPACITY then evict_oldest(head, buckets) else size = size + 1 end
      add(head, buckets, key, time)
    end
  end
  print(string.format("%.0f", sum))
end

main(tonumber(arg[1]))

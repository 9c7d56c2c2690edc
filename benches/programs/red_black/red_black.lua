-- Okasaki's insertion into persistent red-black trees: 20 trees of n random keys each. Prints a
-- checksum of their keys and shapes.

-- A tree is false or { colour, left, key, right }.
local RED, BLACK = 0, 1

local function next_random(x) return x * 48271 % 2147483647 end

local function is_red(t) return t and t[1] == RED end

local function rotated(s, x, t, y, u, z, v)
  return { RED, { BLACK, s, x, t }, y, { BLACK, u, z, v } }
end

local function balance(colour, l, key, r)
  if colour == BLACK and is_red(l) then
    local ll, lr = l[2], l[4]
    if is_red(ll) then return rotated(ll[2], ll[3], ll[4], l[3], lr, key, r) end
    if is_red(lr) then return rotated(ll, l[3], lr[2], lr[3], lr[4], key, r) end
  end
  if colour == BLACK and is_red(r) then
    local rl, rr = r[2], r[4]
    if is_red(rl) then return rotated(l, key, rl[2], rl[3], rl[4], r[3], rr) end
    if is_red(rr) then return rotated(l, key, rl, r[3], rr[2], rr[3], rr[4]) end
  end
  return { colour, l, key, r }
end

local function descend(key, t)
  if not t then return { RED, false, key, false } end
  if key < t[3] then return balance(t[1], descend(key, t[2]), t[3], t[4]) end
  if key > t[3] then return balance(t[1], t[2], t[3], descend(key, t[4])) end
  return t
end

local function insert(key, t)
  local root = descend(key, t)
  return { BLACK, root[2], root[3], root[4] }
end

local function checksum(t, depth, sum)
  if not t then return sum end
  return checksum(t[4], depth + 1, next_random(checksum(t[2], depth + 1, sum) + t[3] + depth))
end

local function main(n)
  local seed, sum = 1, 0
  for _ = 1, 20 do
    local tree = false
    for _ = 1, n do
      seed = next_random(seed)
      tree = insert(seed % 1000000, tree)
    end
    sum = checksum(tree, 0, sum)
  end
  print(string.format("%d", sum))
end

main(tonumber(arg[1]))

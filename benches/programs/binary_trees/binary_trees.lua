-- Builds, sums and drops complete binary trees of depths n, n - 4, ..., with about 2^(n + 4) nodes in
-- all at each depth, while one tree of depth n stays alive. Prints the sum of all their labels.

local function build(depth, label)
  if depth == 0 then return false end
  return { build(depth - 1, label + 1), label, build(depth - 1, label + 2) }
end

local function total(t)
  if not t then return 0 end
  return total(t[1]) + t[2] + total(t[3])
end

local function main(n)
  local lasting, sum = build(n, 0), 0
  for depth = n, 4, -4 do
    for i = 1, 2 ^ (n - depth + 4) do sum = sum + total(build(depth, i % 100)) end
  end
  print(string.format("%.0f", sum + total(lasting)))
end

main(tonumber(arg[1]))

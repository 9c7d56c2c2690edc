-- The Levenshtein distance between two random words of n letters, keeping two rows of the table.

local min = math.min

local function next_random(x) return x * 48271 % 2147483647 end

local function random_word(n, seed)
  local word = {}
  for i = 1, n do
    seed = next_random(seed)
    word[i] = seed % 4
  end
  return word
end

local function distance(s, t)
  local m, n = #s, #t
  local above, row = {}, {}
  for j = 0, n do above[j + 1] = j end
  for i = 1, m do
    row[1] = i
    for j = 1, n do
      local cost = s[i] == t[j] and 0 or 1
      row[j + 1] = min(above[j + 1] + 1, above[j] + cost, row[j] + 1)
    end
    above, row = row, above
  end
  return above[n + 1]
end

local function main(n)
  print(string.format("%d", distance(random_word(n, 1), random_word(n, 2))))
end

main(tonumber(arg[1]))

-- The number of ways to place n queens on an n by n board, by backtracking.

local function flags(n)
  local result = {}
  for i = 1, n do result[i] = false end
  return result
end

local function place(row, n, columns, rising, falling)
  if row > n then return 1 end
  local count = 0
  for j = 1, n do
    local up, down = row + j, row - j + n
    if not (columns[j] or rising[up] or falling[down]) then
      columns[j], rising[up], falling[down] = true, true, true
      count = count + place(row + 1, n, columns, rising, falling)
      columns[j], rising[up], falling[down] = false, false, false
    end
  end
  return count
end

local function main(n)
  print(string.format("%d", place(1, n, flags(n), flags(2 * n), flags(2 * n))))
end

main(tonumber(arg[1]))

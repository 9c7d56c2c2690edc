-- The n-th Fibonacci number, by double recursion.

local function fib(n)
  if n < 2 then return n end
  return fib(n - 1) + fib(n - 2)
end

local function main(n)
  print(string.format("%d", fib(n)))
end

main(tonumber(arg[1]))

-- Eight random bodies under softened gravity, for n steps of the semi-implicit Euler method. Prints
-- their final moment of inertia about the origin, in billionths.

local sqrt = math.sqrt

local function next_random(x) return x * 48271 % 2147483647 end

local function random_bodies(count)
  local bodies, seed = {}, 1
  local function uniform()
    seed = next_random(seed)
    return seed / 2147483647
  end
  for i = 1, count do
    bodies[i] = { x = uniform(), y = uniform(), z = uniform(), vx = 0, vy = 0, vz = 0, mass = 0.5 + uniform() }
  end
  return bodies
end

local function advance(bodies, dt)
  local count = #bodies
  for i = 1, count do
    local p = bodies[i]
    for j = i + 1, count do
      local q = bodies[j]
      local dx, dy, dz = q.x - p.x, q.y - p.y, q.z - p.z
      local square = dx * dx + dy * dy + dz * dz + 0.01
      local pull = dt / (square * sqrt(square))
      local on_p, on_q = q.mass * pull, p.mass * pull
      p.vx, p.vy, p.vz = p.vx + dx * on_p, p.vy + dy * on_p, p.vz + dz * on_p
      q.vx, q.vy, q.vz = q.vx - dx * on_q, q.vy - dy * on_q, q.vz - dz * on_q
    end
  end
  for i = 1, count do
    local p = bodies[i]
    p.x, p.y, p.z = p.x + dt * p.vx, p.y + dt * p.vy, p.z + dt * p.vz
  end
end

local function main(n)
  local bodies, inertia = random_bodies(8), 0
  for _ = 1, n do advance(bodies, 0.00001) end
  for _, p in ipairs(bodies) do
    inertia = inertia + p.mass * (p.x * p.x + p.y * p.y + p.z * p.z)
  end
  print(string.format("%.0f", math.floor(inertia * 1e9)))
end

main(tonumber(arg[1]))

-- `luajit loops.lua ID NAME=VALUE...`: times one loop of the workloads. It prints the nanoseconds of a
-- run, and then the result. No list is built: each loop keeps a running result.

local abs, floor, max = math.abs, math.floor, math.max

local loops = {
    ["long-loop"] = function(param)
        local sum = 0
        for i = 0, param.Count * 4 - 1 do sum = sum + i * i % 7 end
        return sum
    end,
    ["float-loop"] = function(param)
        local scale, centre, largest = param.Scale, param.Centre, -math.huge
        for i = 0, param.Count - 1 do largest = max(largest, abs(i * scale - centre)) end
        return largest
    end,
    ["filtered-loop"] = function(param)
        local step, sum = param.Step, 0
        for i = 0, param.Count - 1 do
            if i % step == 0 then sum = sum + i * 3 + 1 end
        end
        return sum
    end,
    ["conditional-loop"] = function(param)
        local sum = 0
        for i = 0, param.Count - 1 do
            if i % 2 == 0 then sum = sum + floor(i / 2) else sum = sum + 3 * i + 1 end
        end
        return sum
    end,
    ["mixed-loop"] = function(param)
        local fps, sum = param.Fps, 0
        for i = 0, param.Count - 1 do sum = sum + floor(i / fps * 1000) + i % 10 end
        return sum
    end,
}

local RUNS = 5000

local loop, param = assert(loops[arg[1]], "there is no such loop"), {}
for position = 2, #arg do
    local name, value = arg[position]:match("^Param%.(%w+)=(.*)$")
    param[name] = tonumber(value)
end
assert(jit.status(), "the compiler is off")

local result = loop(param)
local function time()
    local start = os.clock()
    -- Every result is used, so the compiler cannot drop a run.
    for _ = 1, RUNS do assert(loop(param) == result) end
    return (os.clock() - start) * 1e9 / RUNS
end

time() -- This compiles the loop.
print(time())
print(string.format("%.17g", result))

-- A wrk script that asks about varied boxes, each taking up the same share of the given ranges:
--
--   wrk -t1 -c32 -d10s -s tests/bench/boxes.lua http://127.0.0.1:7400/v1/sets/cities/count \
--       -- 0.25 lon=-180..180 lat=-90..90
--
-- The requests are made before the clock starts, so that wrk spends its time on sending them.

local REQUEST_COUNT = 100000
local USAGE = "after --, give the boxes' share (0 to 1) and then NAME=LOW..HIGH for each dimension"

local requests, sent, threads = {}, 0, 0

local function read_ranges(args)
    local ranges = {}
    for i = 2, #args do
        local name, low, high = args[i]:match("^(.-)=(.-)%.%.(.+)$")
        assert(name and tonumber(low) and tonumber(high), USAGE)
        ranges[#ranges + 1] = { name = name, low = tonumber(low), width = high - low }
    end
    assert(#ranges > 0, USAGE)
    return ranges
end

local function draw_box(ranges, side)
    local conditions = {}
    for i, range in ipairs(ranges) do
        local low = range.low + math.random() * (1 - side) * range.width
        conditions[i] = string.format("%s=%.7f..%.7f", range.name, low, low + side * range.width)
    end
    return table.concat(conditions, "&")
end

function setup(thread)
    threads = threads + 1
    thread:set("seed", threads)
end

function init(args)
    local ranges = read_ranges(args)
    local side = assert(tonumber(args[1]), USAGE) ^ (1 / #ranges)
    local path = wrk.path .. (wrk.path:find("?", 1, true) and "&" or "?")
    math.randomseed(seed)
    for i = 1, REQUEST_COUNT do
        requests[i] = wrk.format("GET", path .. draw_box(ranges, side))
    end
end

function request()
    sent = sent % REQUEST_COUNT + 1
    return requests[sent]
end

-- Flies one case on one layout: baton run rosace.lua --set layout=distributed --set case=3
local baton = require "baton"

local layout = baton.variable("layout", "centralised")
local case = baton.variable("case", 1, "int")
local fail_at = baton.variable("fail_at", math.huge)

local DURATIONS = { 50, 100, 600, 2500 }

local AIRCRAFT = "pilot elevator engine dynamics h_filter vz_filter va_filter q_filter az_filter"

local function node(name, models)
    local names = {}
    for model in models:gmatch "%S+" do
        names[#names + 1] = model
    end
    baton.node(name, names)
end

local function computers_apart(order)
    node("aircraft", "wiring " .. AIRCRAFT)
    node("computers", order)
end

local function all_apart()
    for model in (AIRCRAFT .. " com1 mon1 com2 mon2 wiring"):gmatch "%S+" do
        node(model .. "_node", model)
    end
end

local function observe_commands()
    for pair = 1, 2 do
        for _, port in ipairs { ".elevator", ".throttle" } do
            local from, to = "com" .. pair .. port, "mon" .. pair .. port
            baton.disconnect(from, to)
            baton.connect(from, to, { observed = true })
        end
    end
end

local LAYOUTS = {
    centralised = function()
        node("all", AIRCRAFT .. " com1 mon1 com2 mon2 wiring")
    end,
    distributed = function()
        all_apart()
        observe_commands()
    end,
    ordered = function()
        computers_apart "com1 mon1 com2 mon2"
    end,
    partial = function()
        computers_apart "com1 com2 mon1 mon2"
    end,

    -- These break the requirements.
    reversed = function()
        computers_apart "mon2 com2 mon1 com1"
    end,
    first_reversed = function()
        computers_apart "mon1 com1 com2 mon2"
    end,
    unobserved = all_apart,
}

local place = LAYOUTS[layout] or error("there is no layout " .. layout)
local duration = DURATIONS[case] or error("there is no case " .. case)

baton.load "system.mabl"
place()
baton.set("pilot.flight", case)
if fail_at < math.huge then
    baton.inject("com1.elevator", 0.1, "time >= fail_at") -- hard over, nose down
end
baton.run { stop = duration, step = 0.005 }
